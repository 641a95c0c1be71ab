#include "pg/index_plan/view_conditions.h"

#include "pg/index_plan/stand_ins.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <optimizer/restrictinfo.h>
#include <parser/parsetree.h>
}

namespace simjoin::pg {
namespace {

// The subqueries in FROM are planned one after another, in the order of the range table, and each
// is given its subroot afterwards. The members of a UNION ALL come out of turn.
const RelOptInfo* subquery_being_planned(const PlannerInfo* outer) {
    const RelOptInfo* first = nullptr;
    for (int i = 1; i < outer->simple_rel_array_size; ++i) {
        RelOptInfo* rel = outer->simple_rel_array[i];
        if (rel == nullptr || rel->rtekind != RTE_SUBQUERY || rel->subroot != nullptr ||
            outer->simple_rte_array[i]->inh || IS_DUMMY_REL(rel)) {
            continue;
        }
        if (rel->reloptkind == RELOPT_OTHER_MEMBER_REL) {
            return nullptr;
        }
        first = first == nullptr && rel->reloptkind == RELOPT_BASEREL ? rel : first;
    }
    return first;
}

// Whether leaving out rows of the relation does nothing but leave out the results made from them.
bool rows_pass_through(const PlannerInfo* root, int relation) {
    const Query* query = root->parse;
    if (query->setOperations != nullptr || query->limitCount != nullptr ||
        query->limitOffset != nullptr || query->hasAggs || query->groupClause != NIL ||
        query->groupingSets != NIL || root->hasHavingQual || query->hasWindowFuncs ||
        query->distinctClause != NIL || query->hasTargetSRFs) {
        return false;
    }
    ListCell* cell = nullptr;
    foreach (cell, root->join_info_list) {
        const auto* join = lfirst_node(SpecialJoinInfo, cell);
        if (bms_is_member(relation, join->syn_righthand) ||
            (join->jointype == JOIN_FULL && bms_is_member(relation, join->syn_lefthand))) {
            return false;
        }
    }
    return true;
}

// Whether the expression reads nothing but ordinary columns of this relation.
bool reads_only(Node* expression, int relation) {
    ListCell* cell = nullptr;
    foreach (cell, pull_var_clause(expression, PVC_INCLUDE_PLACEHOLDERS)) {
        const auto* column = static_cast<const Var*>(lfirst(cell));
        if (!IsA(column, Var) || static_cast<int>(column->varno) != relation ||
            column->varattno <= 0) {
            return false;
        }
    }
    return !contain_subplans(expression) && !contain_volatile_functions(expression);
}

Node* replace_columns(Node* node, List* targets) {
    if (node != nullptr && IsA(node, Var)) {
        return as_node(
            copyObjectImpl(get_tle_by_resno(targets, castNode(Var, node)->varattno)->expr));
    }
    return expression_tree_mutator(node, as_tree_callback(replace_columns), targets);
}

List* conditions_on(const PlannerInfo* root, int relation) {
    const PlannerInfo* outer = root->parent_root;
    const RelOptInfo* view = outer != nullptr ? subquery_being_planned(outer) : nullptr;
    if (view == nullptr || !outer->simple_rte_array[view->relid]->security_barrier ||
        !rows_pass_through(root, relation)) {
        return NIL;
    }
    const auto view_number = static_cast<int>(view->relid);
    List* conditions = NIL;
    ListCell* cell = nullptr;
    foreach (cell, list_concat(extract_actual_clauses(view->baserestrictinfo, false),
                               conditions_on(outer, view_number))) {
        Node* condition = as_node(lfirst(cell));
        // It is judged here too, where a constant is still one that the outer query wrote.
        if (has_fixed_query(as_expr(condition)) && reads_only(condition, view_number)) {
            condition = replace_columns(condition, root->parse->targetList);
            conditions =
                reads_only(condition, relation) ? lappend(conditions, condition) : conditions;
        }
    }
    return conditions;
}

}  // namespace

List* conditions_outside_view(PlannerInfo* root, const RelOptInfo* rel) {
    const int top = IS_OTHER_REL(rel) ? bms_singleton_member(rel->top_parent_relids)
                                      : static_cast<int>(rel->relid);
    List* conditions = NIL;
    ListCell* cell = nullptr;
    foreach (cell, conditions_on(root, top)) {
        Expr* condition = for_member(root, rel, as_expr(lfirst(cell)));
        if (has_fixed_query(condition) &&
            reads_only(as_node(condition), static_cast<int>(rel->relid))) {
            conditions = lappend(conditions, make_simple_restrictinfo(root, condition));
        }
    }
    return conditions;
}

}  // namespace simjoin::pg
