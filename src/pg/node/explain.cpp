#include "pg/node/explain.h"

#include "pg/planner/expressions.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <utils/ruleutils.h>
}

namespace simjoin::pg {

void explain_conditions(const char* label, List* conditions, List* names, ExplainState* output) {
    if (conditions != NIL) {
        Node* all = as_node(make_ands_explicit(conditions));
        ExplainPropertyText(label, deparse_expression(all, names, true, false), output);
    }
}

void explain_implied_bound(Measure measure, Expr* limit, ExplainState* output) {
    const std::optional<double> known = constant_number(limit);
    ExplainPropertyText(
        "Implied Bound",
        psprintf("%s %s %s", measure_name(measure), counts_edits(measure) ? "<=" : ">=",
                 known ? psprintf("%g", *known) : "a limit set at run time"),
        output);
}

void explain_disk_usage(uint64_t bytes, ExplainState* output) {
    if (output->analyze && (bytes > 0 || output->format != EXPLAIN_FORMAT_TEXT)) {
        ExplainPropertyUInteger("Disk Usage", "kB", (bytes + 1023) / 1024, output);
    }
}

}  // namespace simjoin::pg
