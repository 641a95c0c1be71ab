#include "pg/join_node/branches.h"

#include "pg/planner/bounds.h"
#include "pg/planner/elements.h"
#include "pg/planner/selectivity.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

// Each branch reads both sides again, and rechecks the conditions of those before it.
constexpr int kMostBranches = 16;

Branch* branch_at(List* branches, int position) {
    return static_cast<Branch*>(list_nth(branches, position));
}

bool can_drive(PlannerInfo* root, const JoinInputs& inputs, const SimilarityClause& clause) {
    return !contain_var_clause(as_node(clause.limit)) &&
           split_by_side(root, inputs, clause.left, clause.right);
}

List* single_branch(Expr* condition, const SimilarityClause& clause) {
    return lappend(NIL, copy_to_context(Branch{lappend(NIL, condition), condition, clause}));
}

double share_of_pairs(PlannerInfo* root, List* branches) {
    double share = 0;
    for (int i = 0; i < list_length(branches); ++i) {
        const Branch* branch = branch_at(branches, i);
        share += branch->driver != nullptr ? pair_selectivity(root, branch->clause)
                                           : join_selectivity(root, branch->conditions);
    }
    return share;
}

// The most selective way that any of the arm's conditions offers, with the others added to it.
List* branch_arm(PlannerInfo* root, const JoinInputs& inputs, Expr* arm) {
    List* conditions = make_ands_implicit(arm);
    List* best = NIL;
    int chosen = 0;
    ListCell* condition = nullptr;
    foreach (condition, conditions) {
        List* ways = ways_to_branch(root, inputs, as_expr(lfirst(condition)));
        ListCell* way = nullptr;
        foreach (way, ways) {
            auto* branches = static_cast<List*>(lfirst(way));
            if (best == NIL || share_of_pairs(root, branches) < share_of_pairs(root, best)) {
                best = branches;
                chosen = foreach_current_index(condition);
            }
        }
    }
    if (best == NIL) {
        return lappend(NIL, copy_to_context(Branch{conditions, nullptr, {}}));
    }
    for (int i = 0; i < list_length(best); ++i) {
        List*& all = branch_at(best, i)->conditions;
        all = list_concat(list_concat(list_truncate(list_copy(conditions), chosen), all),
                          list_copy_tail(conditions, chosen + 1));
    }
    return best;
}

List* branch_disjunction(PlannerInfo* root, const JoinInputs& inputs, BoolExpr* condition) {
    List* branches = NIL;
    ListCell* cell = nullptr;
    foreach (cell, condition->args) {
        branches = list_concat(branches, branch_arm(root, inputs, as_expr(lfirst(cell))));
        if (list_length(branches) > kMostBranches) {
            return NIL;
        }
    }
    for (int i = 0; i < list_length(branches); ++i) {
        if (branch_at(branches, i)->driver != nullptr) {
            return branches;
        }
    }
    return NIL;
}

List* branch_alternatives(PlannerInfo* root, const JoinInputs& inputs, Expr* condition) {
    List* branches = NIL;
    List* alternatives = alternative_bounds(root, condition);
    ListCell* cell = nullptr;
    foreach (cell, alternatives) {
        const auto* bound = static_cast<AlternativeBound*>(lfirst(cell));
        if (bound->clause && !can_drive(root, inputs, *bound->clause)) {
            return NIL;
        }
        List* conditions = lappend(lappend(NIL, bound->test), condition);
        branches = lappend(branches,
                           copy_to_context(Branch{conditions, bound->clause ? bound->test : nullptr,
                                                  bound->clause.value_or(SimilarityClause{})}));
    }
    return branches;
}

// Each side can give the engine the elements of one array.
List* branch_elements(PlannerInfo* root, const JoinInputs& inputs, Expr* condition, Expr* test) {
    List* elements = elements_in(test);
    Expr* first = as_expr(linitial(elements));
    const bool has_sides =
        list_length(elements) == 1
            ? comes_from(root, inputs.outer, first) || comes_from(root, inputs.inner, first)
            : list_length(elements) == 2 &&
                  split_by_side(root, inputs, first, as_expr(lsecond(elements)));
    List* branches = has_sides ? branch_arm(root, inputs, test) : NIL;
    if (list_length(branches) != 1 || branch_at(branches, 0)->driver == nullptr ||
        branch_at(branches, 0)->element_test != nullptr) {
        return NIL;
    }
    branch_at(branches, 0)->conditions = lappend(NIL, condition);
    branch_at(branches, 0)->element_test = test;
    return branches;
}

}  // namespace

bool comes_from(PlannerInfo* root, const RelOptInfo* side, Expr* expression) {
    Relids rels = pull_varnos(root, as_node(expression));
    return !bms_is_empty(rels) && bms_is_subset(rels, side->relids);
}

std::optional<SidedOperands> split_by_side(PlannerInfo* root, const JoinInputs& inputs, Expr* left,
                                           Expr* right) {
    if (comes_from(root, inputs.outer, left) && comes_from(root, inputs.inner, right)) {
        return SidedOperands{left, right, false};
    }
    if (comes_from(root, inputs.outer, right) && comes_from(root, inputs.inner, left)) {
        return SidedOperands{right, left, true};
    }
    return std::nullopt;
}

List* ways_to_branch(PlannerInfo* root, const JoinInputs& inputs, Expr* condition) {
    if (Expr* test = test_on_elements(root, condition)) {
        List* branches = branch_elements(root, inputs, condition, test);
        return branches != NIL ? lappend(NIL, branches) : NIL;
    }
    if (const auto stated = recognize_stated_clause(condition);
        stated && can_drive(root, inputs, *stated)) {
        return lappend(NIL, single_branch(condition, *stated));
    }
    List* ways = NIL;
    List* bounds = implied_bounds(root, condition);
    ListCell* cell = nullptr;
    foreach (cell, bounds) {
        if (const auto* bound = static_cast<SimilarityClause*>(lfirst(cell));
            can_drive(root, inputs, *bound)) {
            ways = lappend(ways, single_branch(condition, *bound));
        }
    }
    List* branches = is_orclause(condition)
                         ? branch_disjunction(root, inputs, castNode(BoolExpr, condition))
                         : branch_alternatives(root, inputs, condition);
    return branches != NIL ? lappend(ways, branches) : ways;
}

}  // namespace simjoin::pg
