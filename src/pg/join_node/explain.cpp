#include "pg/join_node/explain.h"

#include "pg/node/custom_scan.h"
#include "pg/node/explain.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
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
    explain_disk_usage(figures.disk_size, output);
}

// A self-join has no child for its inner columns, so EXPLAIN is given one that returns them. A scan
// of a CTE is where the server can look up the fields of a record.
Plan* stand_in_for_inner_child(Plan* outer, List* columns) {
    while (outerPlan(outer) != nullptr) {
        outer = outerPlan(outer);
    }
    Plan* inner = IsA(outer, CteScan) ? &copy_to_context(*castNode(CteScan, outer))->scan.plan
                                      : &makeNode(Result)->plan;
    inner->targetlist = scan_columns(columns);
    return inner;
}

// The names of the scan tuple's columns. To name a field of a record, the server must follow the
// column down to the node that makes it, which it does for a join but not for a custom scan. So it
// is shown a plan whose columns refer to its children as a join's do.
List* column_names(const PlanState* node, const JoinPlan& plan, List* ancestors,
                   ExplainState* output) {
    CustomScan* join = copy_to_context(*castNode(CustomScan, node->plan));
    const int child_columns = child_column_count(join);
    List* columns = NIL;
    List* inner_columns = NIL;
    ListCell* cell = nullptr;
    foreach (cell, join->custom_scan_tlist) {
        auto* entry = lfirst_node(TargetEntry, cell);
        const bool is_outer = entry->resno <= plan.outer_column_count;
        Var* column = makeVarFromTargetEntry(is_outer ? OUTER_VAR : INNER_VAR, entry);
        column->varattno -= is_outer ? 0 : plan.outer_column_count;
        columns = lappend(columns, entry->resno <= child_columns ? as_expr(column) : entry->expr);
        inner_columns = is_outer ? NIL : lappend(inner_columns, entry->expr);
    }
    for (const JoinSide* side : {&plan.outer, &plan.inner}) {
        if (side->element != nullptr) {
            void*& element =
                lfirst(list_nth_cell(columns, castNode(Var, side->element)->varattno - 1));
            element = call_function(as_call(as_expr(element)).function, exprType(as_node(element)),
                                    {side->array});
        }
    }
    join->custom_scan_tlist = scan_columns(columns);
    outerPlan(join) = static_cast<Plan*>(linitial(join->custom_plans));
    innerPlan(join) = list_length(join->custom_plans) > 1
                          ? static_cast<Plan*>(lsecond(join->custom_plans))
                          : stand_in_for_inner_child(outerPlan(join), inner_columns);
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
    List* names = column_names(node, plan, ancestors, output);
    explain_conditions("One-Time Filter", plan.gate, names, output);
    explain_conditions("Similarity Cond", as_list(plan.similarity), names, output);
    if (plan.is_implied) {
        explain_implied_bound(plan.measure, plan.limit, output);
    }
    explain_conditions("Block Cond", plan.equalities, names, output);
    explain_conditions("Order Cond", as_list(plan.order), names, output);
    explain_conditions("Outer Filter",
                       list_concat_copy(plan.outer.guards, plan.outer.element_guards), names,
                       output);
    explain_conditions("Inner Filter",
                       list_concat_copy(plan.inner.guards, plan.inner.element_guards), names,
                       output);
    explain_conditions("Join Filter",
                       list_concat_copy(plan.join_filter, as_list(plan.score_filter)), names,
                       output);
    explain_conditions("Filter", plan.filter, names, output);
    if (output->analyze && figures.strategy != JoinStrategy::Undecided) {
        ExplainPropertyText("Strategy", strategy_name(figures.strategy), output);
    }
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
