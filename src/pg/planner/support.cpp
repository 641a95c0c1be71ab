// The planner support function of every measure and predicate. The planner calls it while it
// simplifies a query, which loads the library in time for our hooks.
#include "pg/planner/selectivity.h"

extern "C" {
#include <nodes/supportnodes.h>
}

namespace simjoin::pg {

SQL_FUNCTION(simjoin_measure_support) {
    auto* request = reinterpret_cast<Node*>(PG_GETARG_POINTER(0));
    if (IsA(request, SupportRequestSelectivity)) {
        auto* estimate = castNode(SupportRequestSelectivity, request);
        if (const auto clause = recognize_predicate(estimate->funcid, estimate->args)) {
            estimate->selectivity = pair_selectivity(estimate->root, *clause);
            PG_RETURN_POINTER(estimate);
        }
    }
    PG_RETURN_POINTER(nullptr);
}

}  // namespace simjoin::pg
