// The planner support functions. That of the measures and predicates is called while a query is
// being simplified, which loads the library in time for our hooks.
#include "pg/index_plan/paths.h"
#include "pg/planner/bounds.h"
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

SQL_FUNCTION(simjoin_implied_limit) {
    return evaluate_implied_limit(fcinfo);
}

SQL_FUNCTION(simjoin_index_support) {
    PG_RETURN_POINTER(support_index_condition(reinterpret_cast<Node*>(PG_GETARG_POINTER(0))));
}

}  // namespace simjoin::pg
