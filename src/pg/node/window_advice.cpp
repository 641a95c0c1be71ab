#include "pg/node/window_advice.h"

#include <utility>

#include "pg/planner/ranking.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <parser/parsetree.h>
#include <utils/fmgroids.h>
#include <utils/ruleutils.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

// Follows a column down to the node that computes it, or to an Append.
Expr* source_of_column(Plan*& plan, int column) {
    Expr* expression = get_tle_by_resno(plan->targetlist, static_cast<AttrNumber>(column))->expr;
    if (IsA(expression, Var) && castNode(Var, expression)->varno == OUTER_VAR &&
        outerPlan(plan) != nullptr) {
        plan = outerPlan(plan);
        return source_of_column(plan, castNode(Var, expression)->varattno);
    }
    return expression;
}

// The range table entry of its first column, or 0.
Index relation_of(Expr* expression) {
    List* columns = columns_in(expression);
    return columns != NIL && IsA(linitial(columns), Var) ? linitial_node(Var, columns)->varnosyn
                                                         : 0;
}

// The count comes from a condition such as `row_number() <= 3`, which the window is given.
const char* limit_of(const WindowAggState* state) {
    const auto* window = castNode(WindowAgg, state->ss.ps.plan);
    const char* count = "n";
    if (window->runConditionOrig != NIL) {
        const Call test = as_call(as_expr(linitial(window->runConditionOrig)));
        const bool is_strict = test.function == F_INT84LT || test.function == F_INT8LT;
        const std::optional<double> most = constant_number(test.argument(1));
        count = most ? psprintf("%.0f", *most - (is_strict ? 1 : 0)) : count;
    }
    const Oid function =
        list_length(state->funcs) == 1
            ? static_cast<WindowFuncExprState*>(linitial(state->funcs))->wfunc->winfnoid
            : InvalidOid;
    return function == F_ROW_NUMBER ? psprintf("LIMIT %s", count)
           : function == F_RANK_ || (function == F_DENSE_RANK_ && strcmp(count, "1") == 0)
               ? psprintf("FETCH FIRST %s ROWS WITH TIES", count)
               : nullptr;
}

}  // namespace

const char* rewrite_of_window(PlannedStmt* statement, const WindowAggState* state) {
    const auto* window = castNode(WindowAgg, state->ss.ps.plan);
    Plan* below = outerPlan(window);
    below = IsA(below, GatherMerge) ? outerPlan(below) : below;
    const char* limit = limit_of(state);
    if (limit == nullptr || window->partNumCols == 0 || window->ordNumCols == 0 ||
        !(IsA(below, Sort) || IsA(below, IncrementalSort))) {
        return nullptr;
    }
    Plan* scan = below;
    const Index outer = relation_of(source_of_column(scan, window->partColIdx[0]));
    Plan* join = below;
    const std::optional<Ranking> ranking =
        recognize_ranking(source_of_column(join, window->ordColIdx[0]));
    if (!ranking) {
        return nullptr;
    }
    const Index left = relation_of(ranking->call.left);
    const Index searched = left != outer ? left : relation_of(ranking->call.right);
    const RangeTblEntry* table = searched != 0 ? rt_fetch(searched, statement->rtable) : nullptr;
    if (table == nullptr || table->rtekind != RTE_RELATION || searched == outer || outer == 0 ||
        rt_fetch(outer, statement->rtable)->rtekind == RTE_SUBQUERY) {
        return nullptr;
    }

    List* aliases = select_rtable_names_for_explain(
        statement->rtable, bms_add_range(nullptr, 1, list_length(statement->rtable)));
    List* names = deparse_context_for_plan_tree(statement, aliases);
    const auto text_of = [&](Plan* plan, Expr* expression) {
        return deparse_expression(as_node(expression), set_deparse_context_plan(names, plan, NIL),
                                  true, false);
    };
    const char* alias =
        quote_identifier(static_cast<char*>(list_nth(aliases, static_cast<int>(searched) - 1)));
    const bool is_loop = IsA(join, NestLoop) && castNode(NestLoop, join)->nestParams == NIL;
    List* conditions = is_loop ? castNode(NestLoop, join)->join.joinqual : NIL;
    StringInfo text = makeStringInfo();
    appendStringInfo(text, "For the best matches of each row, join to LATERAL (SELECT * FROM %s %s",
                     quote_identifier(get_rel_name(table->relid)), alias);
    if (conditions != NIL) {
        appendStringInfo(text, " WHERE %s", text_of(join, make_ands_explicit(conditions)));
    }
    const auto* sort = reinterpret_cast<const Sort*>(below);
    const char* separator = " ORDER BY ";
    for (int i = 0; i < sort->numCols; ++i) {
        if (std::count(window->ordColIdx, window->ordColIdx + window->ordNumCols,
                       sort->sortColIdx[i]) > 0) {
            Expr* key = get_tle_by_resno(below->targetlist, sort->sortColIdx[i])->expr;
            const bool is_descending =
                sort->sortOperators[i] ==
                lookup_type_cache(exprType(as_node(key)), TYPECACHE_GT_OPR)->gt_opr;
            appendStringInfo(text, "%s%s%s%s", std::exchange(separator, ", "), text_of(below, key),
                             is_descending ? " DESC" : "",
                             sort->nullsFirst[i] == is_descending ? ""
                             : is_descending                      ? " NULLS LAST"
                                                                  : " NULLS FIRST");
        }
    }
    appendStringInfo(text, " %s) %s instead, and move any other condition on %s into it.", limit,
                     alias, alias);
    return text->data;
}

}  // namespace simjoin::pg
