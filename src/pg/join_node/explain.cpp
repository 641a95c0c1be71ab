#include "pg/join_node/explain.h"

#include "pg/node/custom_scan.h"
#include "pg/node/explain.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <utils/ruleutils.h>
}

namespace simjoin::pg {
namespace {

const char* join_type_name(JoinType type) {
    switch (type) {
        case JOIN_LEFT:
            return "Left";
        case JOIN_SEMI:
            return "Semi";
        case JOIN_ANTI:
            return "Anti";
        default:
            return "Inner";
    }
}

// As for the built-in joins: the mean over the loops, and in text only if there were any.
void show_removed(const char* label, double count, const PlanState* node, ExplainState* output) {
    if (count > 0 || output->format != EXPLAIN_FORMAT_TEXT) {
        ExplainPropertyFloat(label, nullptr, count / std::max(1.0, node->instrument->nloops), 0,
                             output);
    }
}

void show_figures(const JoinFigures& figures, ExplainState* output) {
    ExplainPropertyText("Similarity Filter", figures.filter_name.data(), output);
    ExplainPropertyUInteger("Candidates", nullptr, figures.candidates, output);
    ExplainPropertyUInteger("Pairs Verified", nullptr, figures.verified, output);
    ExplainPropertyUInteger("Batches", nullptr, figures.batches, output);
    ExplainPropertyUInteger("Peak Memory Usage", "kB", (figures.peak_memory + 1023) / 1024, output);
    if (figures.disk_size > 0 || output->format != EXPLAIN_FORMAT_TEXT) {
        ExplainPropertyUInteger("Disk Usage", "kB", (figures.disk_size + 1023) / 1024, output);
    }
}

// The names of the scan tuple's columns. To name a field of a record, the server must follow the
// column down to the node that makes it, which it does for a join but not for a custom scan. So it
// is shown a plan whose columns refer to its children as a join's do.
List* column_names(const PlanState* node, int outer_column_count, List* ancestors,
                   ExplainState* output) {
    CustomScan* join = makeNode(CustomScan);
    *join = *castNode(CustomScan, node->plan);
    outerPlan(join) = static_cast<Plan*>(linitial(join->custom_plans));
    innerPlan(join) = static_cast<Plan*>(llast(join->custom_plans));
    List* columns = NIL;
    ListCell* cell = nullptr;
    foreach (cell, join->custom_scan_tlist) {
        const int position = foreach_current_index(cell);
        const bool is_outer = position < outer_column_count;
        Var* column = makeVarFromTargetEntry(is_outer ? OUTER_VAR : INNER_VAR,
                                             lfirst_node(TargetEntry, cell));
        column->varattno -= is_outer ? 0 : outer_column_count;
        // A self-join has no child for its inner columns, which are those of a table.
        const bool has_child = is_outer || list_length(join->custom_plans) > 1;
        columns =
            lappend(columns, has_child ? as_expr(column) : lfirst_node(TargetEntry, cell)->expr);
    }
    join->custom_scan_tlist = scan_columns(columns);
    return set_deparse_context_plan(output->deparse_cxt, &join->scan.plan, ancestors);
}

List* as_list(Expr* condition) {
    return condition != nullptr ? lappend(NIL, condition) : NIL;
}

}  // namespace

void explain_join_type(const JoinPlan& plan, ExplainState* output) {
    ExplainPropertyText("Join Type", join_type_name(plan.join_type), output);
}

void explain_branch(PlanState* node, const JoinPlan& plan, const JoinFigures& figures,
                    List* ancestors, ExplainState* output) {
    List* names = column_names(node, plan.outer_column_count, ancestors, output);
    explain_conditions("One-Time Filter", plan.gate, names, output);
    explain_conditions("Similarity Cond", as_list(plan.similarity), names, output);
    if (plan.is_implied) {
        explain_implied_bound(plan.measure, plan.limit, output);
    }
    explain_conditions("Block Cond", plan.equalities, names, output);
    explain_conditions("Order Cond", as_list(plan.order), names, output);
    explain_conditions("Outer Filter", plan.outer.guards, names, output);
    explain_conditions("Inner Filter", plan.inner.guards, names, output);
    explain_conditions("Join Filter",
                       list_concat_copy(plan.join_filter, as_list(plan.score_filter)), names,
                       output);
    explain_conditions("Filter", plan.filter, names, output);
    if (output->analyze && figures.filter_name[0] != '\0') {
        show_figures(figures, output);
    }
}

void explain_removed_rows(const PlanState* node, ExplainState* output) {
    if (output->analyze && node->instrument != nullptr) {
        show_removed("Rows Removed by Join Filter", node->instrument->nfiltered1, node, output);
        show_removed("Rows Removed by Filter", node->instrument->nfiltered2, node, output);
    }
}

void explain_join(PlanState* node, const JoinPlan& plan, const JoinFigures& figures,
                  List* ancestors, ExplainState* output) {
    explain_join_type(plan, output);
    explain_branch(node, plan, figures, ancestors, output);
    explain_removed_rows(node, output);
}

}  // namespace simjoin::pg
