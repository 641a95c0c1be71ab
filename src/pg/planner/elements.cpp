#include "pg/planner/elements.h"

#include "pg/planner/measure_call.h"
#include "pg/planner/ranking.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

bool collect_elements(Node* node, List** found) {
    if (node != nullptr && is_element(as_expr(node))) {
        *found = list_append_unique(*found, node);
        return false;
    }
    return expression_tree_walker(node, as_tree_callback(collect_elements), found);
}

// `x op ANY (array)` as `x op unnest(array)`, or NULL.
Expr* any_as_element(Expr* condition) {
    const auto* any =
        IsA(condition, ScalarArrayOpExpr) ? castNode(ScalarArrayOpExpr, condition) : nullptr;
    if (any == nullptr || !any->useOr || !contain_var_clause(as_node(lsecond(any->args))) ||
        c_symbol(get_opcode(any->opno)) == nullptr) {
        return nullptr;
    }
    Expr* array = as_expr(lsecond(any->args));
    Expr* element =
        call_function(F_UNNEST_ANYARRAY, get_base_element_type(exprType(as_node(array))), {array});
    castNode(FuncExpr, element)->funcretset = true;
    return make_opclause(any->opno, BOOLOID, false, as_expr(linitial(any->args)), element,
                         InvalidOid, any->inputcollid);
}

// Restates the expressions of a subquery over unnest() in the terms of the query around it.
struct Subquery {
    const SubPlan* plan;
    const Query* query;
    bool is_understood = true;
};

// NULL unless the relation is the elements of one array from outside the subquery.
Expr* element_of_relation(const Query* query, int relation) {
    const auto* entry = list_nth_node(RangeTblEntry, query->rtable, relation - 1);
    Expr* call = entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1
                     ? as_expr(linitial_node(RangeTblFunction, entry->functions)->funcexpr)
                     : nullptr;
    return call != nullptr && is_element(call) && !contain_var_clause(as_node(call)) &&
                   !type_is_rowtype(exprType(as_node(call)))
               ? call
               : nullptr;
}

Node* restate(Node* node, Subquery* subquery) {
    if (node == nullptr) {
        return nullptr;
    }
    const SubPlan* plan = subquery->plan;
    if (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC) {
        const int number = castNode(Param, node)->paramid;
        for (int i = 0; i < list_length(plan->parParam); ++i) {
            if (list_nth_int(plan->parParam, i) == number) {
                return as_node(list_nth(plan->args, i));
            }
        }
        return node;
    }
    if (IsA(node, Var)) {
        Expr* element = element_of_relation(subquery->query, castNode(Var, node)->varno);
        subquery->is_understood &= element != nullptr && castNode(Var, node)->varattno == 1;
        return element != nullptr ? restate(as_node(element), subquery) : node;
    }
    subquery->is_understood &= !IsA(node, PlaceHolderVar) && !IsA(node, WindowFunc);
    return expression_tree_mutator(node, as_tree_callback(restate), subquery);
}

// In the test of an ANY or a comparison, puts one row's value in the subquery's place.
struct Replacement {
    const SubPlan* plan;
    Node* value;
};

Node* put_value(Node* node, Replacement* replacement) {
    const bool is_place =
        node == as_node(replacement->plan) ||
        (node != nullptr && IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC &&
         list_member_int(replacement->plan->paramIds, castNode(Param, node)->paramid));
    return is_place ? replacement->value
                    : expression_tree_mutator(node, as_tree_callback(put_value), replacement);
}

// The conditions of a FROM clause and its WHERE. Returns false at an outer join.
bool collect_conditions(Node* from, List*& conditions) {
    if (IsA(from, JoinExpr)) {
        const auto* join = castNode(JoinExpr, from);
        conditions = list_concat(conditions, reinterpret_cast<List*>(join->quals));
        return join->jointype == JOIN_INNER && collect_conditions(join->larg, conditions) &&
               collect_conditions(join->rarg, conditions);
    }
    if (IsA(from, FromExpr)) {
        ListCell* cell = nullptr;
        foreach (cell, castNode(FromExpr, from)->fromlist) {
            if (!collect_conditions(as_node(lfirst(cell)), conditions)) {
                return false;
            }
        }
        conditions =
            list_concat(conditions, reinterpret_cast<List*>(castNode(FromExpr, from)->quals));
    }
    return true;
}

// `comparison` is NULL, or a strict operator with the subquery for one of its operands. A subquery
// that has no rows then fails it, and one that has returns the value of one of them.
Expr* subquery_as_elements(const PlannerInfo* root, const SubPlan* plan, OpExpr* comparison) {
    const auto* planned = list_nth_node(PlannerInfo, root->glob->subroots, plan->plan_id - 1);
    const Query* query = planned->parse;
    const bool returns_value = plan->subLinkType != EXISTS_SUBLINK;
    List* conditions = NIL;
    if ((comparison != nullptr ? plan->subLinkType != EXPR_SUBLINK
                               : returns_value && plan->subLinkType != ANY_SUBLINK) ||
        list_length(plan->paramIds) > 1 || planned->init_plans != NIL ||
        query->setOperations != nullptr || query->groupingSets != NIL || planned->hasHavingQual ||
        (query->hasAggs && comparison == nullptr) ||
        !collect_conditions(as_node(query->jointree), conditions)) {
        return nullptr;
    }
    Subquery subquery = {plan, query};
    conditions = reinterpret_cast<List*>(restate(as_node(conditions), &subquery));
    if (returns_value) {
        Expr* value = linitial_node(TargetEntry, query->targetList)->expr;
        value = query->hasAggs ? argument_of_extreme(value) : value;
        if (value == nullptr ||
            (query->hasTargetSRFs && (!is_element(value) || list_length(query->targetList) > 1 ||
                                      expression_returns_set(as_node(as_call(value).arguments))))) {
            return nullptr;
        }
        Replacement replacement = {plan, restate(as_node(value), &subquery)};
        conditions = lappend(
            conditions,
            put_value(comparison != nullptr ? as_node(comparison) : plan->testexpr, &replacement));
    }
    // Two scans of one array would look like one element.
    int relations = query->hasTargetSRFs && returns_value ? 1 : 0;
    for (int i = 1; i <= list_length(query->rtable); ++i) {
        relations += element_of_relation(query, i) != nullptr ? 1 : 0;
    }
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        if (Expr* test = any_as_element(as_expr(lfirst(cell)))) {
            lfirst(cell) = test;
            ++relations;
        }
    }
    return subquery.is_understood && relations > 0 &&
                   list_length(elements_in(conditions)) == relations
               ? make_ands_explicit(conditions)
               : nullptr;
}

}  // namespace

Expr* test_on_elements(const PlannerInfo* root, Expr* condition) {
    Expr* test = any_as_element(condition);
    const Call call = as_call(condition);
    if (IsA(condition, SubPlan)) {
        test = subquery_as_elements(root, castNode(SubPlan, condition), nullptr);
    } else if (IsA(condition, OpExpr) && list_length(call.arguments) == 2) {
        const Expr* subquery = call.argument(IsA(call.argument(0), SubPlan) ? 0 : 1);
        if (IsA(subquery, SubPlan) && func_strict(call.function)) {
            test = subquery_as_elements(root, reinterpret_cast<const SubPlan*>(subquery),
                                        castNode(OpExpr, condition));
        }
    }
    return test != nullptr && mentions_measure(as_node(test)) && !contain_subplans(as_node(test)) &&
                   !contain_volatile_functions(as_node(test))
               ? test
               : nullptr;
}

bool is_element(const Expr* expression) {
    return IsA(expression, FuncExpr) &&
           reinterpret_cast<const FuncExpr*>(expression)->funcid == F_UNNEST_ANYARRAY;
}

List* elements_in(void* expression) {
    List* found = NIL;
    collect_elements(as_node(expression), &found);
    return found;
}

}  // namespace simjoin::pg
