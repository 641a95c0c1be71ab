#include "pg/join_node/conditions.h"

#include "pg/join_node/order_key.h"
#include "pg/node/block_keys.h"
#include "pg/planner/elements.h"
#include "pg/planner/operand_length.h"
#include "pg/server/compat.h"
#include "pg/server/privileges.h"

extern "C" {
#include <catalog/pg_collation.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

// In an outer or anti join, a condition from WHERE applies after the unmatched rows are added.
bool decides_matches(const JoinInputs& inputs, const RestrictInfo* condition) {
    return !IS_OUTER_JOIN(inputs.type) || !RINFO_IS_PUSHED_DOWN(condition, inputs.join->relids);
}

bool find_hashed_subplan(Node* node, void* context) {
    return node != nullptr &&
           ((IsA(node, SubPlan) && castNode(SubPlan, node)->useHashTable) ||
            expression_tree_walker(node, as_tree_callback(find_hashed_subplan), context));
}

// Each copy of an `IN (SELECT ...)` has a hash table of its own. When a parameter from an enclosing
// query changes, the server rebuilds only the first that it comes to.
bool may_be_copied(const PlannerInfo* root, void* expression) {
    return root->query_level == 1 || !find_hashed_subplan(as_node(expression), nullptr);
}

bool reads_more_than_score(Node* node, const SimilarityClause* clause) {
    if (node == nullptr || is_length_of(as_expr(node), clause->left) ||
        is_length_of(as_expr(node), clause->right)) {
        return false;
    }
    if (const std::optional<MeasureCall> call = recognize_measure(as_expr(node));
        call && equal(call->left, clause->left) && equal(call->right, clause->right) &&
        (call->measure == clause->measure ||
         (counts_whole_edits(call->measure) && similarity_of(call->measure) == clause->measure))) {
        return false;
    }
    return IsA(node, Var) || IsA(node, PlaceHolderVar) ||
           expression_tree_walker(node, as_tree_callback(reads_more_than_score),
                                  const_cast<SimilarityClause*>(clause));
}

// Whether the clause's score and its operands' lengths settle the condition that it came from.
bool follows_from_score(Expr* condition, const SimilarityClause& clause) {
    if (compares_words(clause.measure)) {
        // The engine has the lengths of the word strings, not of the texts.
        return false;
    }
    return compares_strings(clause.measure) ? !reads_more_than_score(as_node(condition), &clause)
                                            : clause.on_trigrams && !clause.is_implied;
}

// The cheap ones first, as the planner orders them. Row security needs no care here: a policy is
// applied by the scan of its table, below every join.
List* in_order_of_cost(PlannerInfo* root, List* conditions) {
    const auto cost_of = [&](void* condition) {
        QualCost cost;
        cost_qual_eval_node(&cost, as_node(condition), root);
        return cost.per_tuple;
    };
    List* sorted = NIL;
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        int position = list_length(sorted);
        while (position > 0 && cost_of(lfirst(cell)) < cost_of(list_nth(sorted, position - 1))) {
            --position;
        }
        sorted = list_insert_nth(sorted, position, lfirst(cell));
    }
    return sorted;
}

class CandidateBuilder {
  public:
    CandidateBuilder(PlannerInfo* root, const JoinInputs& inputs) : root_(root), inputs_(inputs) {}

    // `others` are the join's RestrictInfos, but for the one that the branch stands for.
    // `not_earlier` are conditions that leave out the pairs of earlier branches.
    JoinCandidate* build(const Branch& branch, List* others, List* not_earlier);

  private:
    void use_as_driver(const Branch& branch);
    void use_equalities_alone();
    void use_elements(Expr* test);
    bool use_as_guard(Expr* condition);
    bool use_as_block(OpExpr* condition, const SidedOperands& operands);
    std::optional<OrderKeyKind> use_as_order(OpExpr* condition, const SidedOperands& operands);
    bool offer_to_engine(Expr* condition);

    PlannerInfo* root_;
    const JoinInputs& inputs_;
    JoinCandidate candidate_ = {};
    JoinPlan& plan_ = candidate_.plan;
};

void CandidateBuilder::use_as_driver(const Branch& branch) {
    const SimilarityClause& clause = branch.clause;
    SIMJOIN_ASSERT(split_by_side(root_, inputs_, clause.left, clause.right).has_value());
    const SidedOperands keys =
        split_by_side(root_, inputs_, clause.left, clause.right).value_or(SidedOperands{});
    candidate_.clause = clause;
    plan_.measure = clause.measure;
    plan_.comparison = clause.comparison;
    plan_.on_words = clause.on_words;
    plan_.is_implied = clause.is_implied;
    plan_.query_is_outer = !is_symmetric(clause.measure) && keys.are_swapped;
    plan_.limit = clause.limit;
    plan_.similarity = branch.driver;
    plan_.outer.key = keys.outer;
    plan_.inner.key = keys.inner;
}

// Every row has the same value, and so matches all the rows of its block.
void CandidateBuilder::use_equalities_alone() {
    plan_.measure = Measure::EditDistance;
    plan_.comparison = Comparison::Within;
    plan_.limit = float8_constant(0);
    plan_.outer.key = plan_.inner.key = as_expr(
        makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(""), false, false));
}

void CandidateBuilder::use_elements(Expr* test) {
    plan_.element_test = test;
    for (JoinSide* side : {&plan_.outer, &plan_.inner}) {
        const RelOptInfo* rel = side == &plan_.outer ? inputs_.outer : inputs_.inner;
        List* elements = elements_in(test);
        List* conditions = make_ands_implicit(test);
        ListCell* cell = nullptr;
        foreach (cell, elements) {
            if (comes_from(root_, rel, as_expr(lfirst(cell)))) {
                side->element = as_expr(lfirst(cell));
                side->array = as_call(side->element).argument(0);
            }
        }
        foreach (cell, conditions) {
            if (comes_from(root_, rel, as_expr(lfirst(cell)))) {
                side->element_guards = lappend(side->element_guards, lfirst(cell));
            }
        }
    }
}

// A condition on one side is tested before the row's keys are computed, as a scan would test it.
bool CandidateBuilder::use_as_guard(Expr* condition) {
    Relids rels = pull_varnos(root_, as_node(condition));
    JoinSide* side = bms_is_subset(rels, inputs_.outer->relids)   ? &plan_.outer
                     : bms_is_subset(rels, inputs_.inner->relids) ? &plan_.inner
                                                                  : nullptr;
    if (side != nullptr) {
        side->guards = lappend(side->guards, condition);
    }
    return side != nullptr;
}

bool CandidateBuilder::use_as_block(OpExpr* condition, const SidedOperands& operands) {
    OpExpr* outer_first = as_block_equality(condition, operands.are_swapped);
    if (outer_first != nullptr) {
        plan_.equalities = lappend(plan_.equalities, outer_first);
        plan_.outer.block_keys = lappend(plan_.outer.block_keys, operands.outer);
        plan_.inner.block_keys = lappend(plan_.inner.block_keys, operands.inner);
    }
    return outer_first != nullptr;
}

std::optional<OrderKeyKind> CandidateBuilder::use_as_order(OpExpr* condition,
                                                           const SidedOperands& operands) {
    const std::optional<Inequality> inequality =
        plan_.order == nullptr ? recognize_inequality(condition) : std::nullopt;
    if (!inequality) {
        return std::nullopt;
    }
    plan_.order = as_expr(condition);
    plan_.outer.order_key = operands.outer;
    plan_.inner.order_key = operands.inner;
    plan_.order_is_descending = inequality->is_less == operands.are_swapped;
    plan_.pair_order = inequality->is_strict && inequality->kind == OrderKeyKind::Exact
                           ? PairOrder::LeftBefore
                           : PairOrder::LeftNotAfter;
    return inequality->kind;
}

// Returns whether the engine applies the condition exactly, so that nothing need check it again.
// It evaluates operands once a row, which a volatile function would notice.
bool CandidateBuilder::offer_to_engine(Expr* condition) {
    if (contain_volatile_functions(as_node(condition))) {
        return false;
    }
    if (use_as_guard(condition)) {
        candidate_.narrowing = lappend(candidate_.narrowing, condition);
        return true;
    }
    const Call call = as_call(condition);
    const std::optional<SidedOperands> operands =
        IsA(condition, OpExpr) && list_length(call.arguments) == 2 &&
                may_be_copied(root_, condition)
            ? split_by_side(root_, inputs_, call.argument(0), call.argument(1))
            : std::nullopt;
    if (!operands) {
        return false;
    }
    const bool is_block = use_as_block(castNode(OpExpr, condition), *operands);
    const std::optional<OrderKeyKind> order =
        is_block ? std::nullopt : use_as_order(castNode(OpExpr, condition), *operands);
    if (is_block || order) {
        candidate_.narrowing = lappend(candidate_.narrowing, condition);
    }
    return order == OrderKeyKind::Exact;
}

JoinCandidate* CandidateBuilder::build(const Branch& branch, List* others, List* not_earlier) {
    plan_.join_type = inputs_.type;
    plan_.outer_column_count = list_length(inputs_.outer->reltarget->exprs);
    if (branch.driver != nullptr) {
        use_as_driver(branch);
    } else {
        use_equalities_alone();
    }
    if (branch.element_test != nullptr) {
        use_elements(branch.element_test);
    }

    List* deciding = list_copy(branch.conditions);
    ListCell* cell = nullptr;
    foreach (cell, others) {
        auto* other = lfirst_node(RestrictInfo, cell);
        if (other->pseudoconstant) {
            plan_.gate = kPlannerGatesCustomJoins ? NIL : lappend(plan_.gate, other->clause);
        } else if (!IsA(other->clause, Const) || make_ands_implicit(other->clause) != NIL) {
            List*& checks = decides_matches(inputs_, other) ? deciding : plan_.filter;
            checks = lappend(checks, other->clause);
        }
    }
    plan_.filter = in_order_of_cost(root_, plan_.filter);
    deciding = in_order_of_cost(root_, deciding);
    foreach (cell, deciding) {
        Expr* condition = as_expr(lfirst(cell));
        if (condition == branch.driver ? branch.clause.needs_recheck
                                       : !offer_to_engine(condition)) {
            plan_.join_filter = lappend(plan_.join_filter, condition);
        }
    }
    // The score filter runs after the join filter, so the recheck moves there only if it came last
    // anyway. That of pg_trgm always may, for it passes nearly every pair.
    if (list_member_ptr(plan_.join_filter, branch.driver) &&
        (llast(plan_.join_filter) == branch.driver || branch.clause.on_trigrams) &&
        follows_from_score(branch.driver, branch.clause)) {
        plan_.score_filter = branch.driver;
        plan_.join_filter = list_delete_ptr(plan_.join_filter, branch.driver);
    }
    const bool is_narrowed = branch.driver != nullptr || plan_.equalities != NIL ||
                             plan_.outer.guards != NIL || plan_.inner.guards != NIL;

    // An earlier arm on one side alone may be what protects this one: `a.x IS NULL OR ...`. A semi
    // or anti join needs no other, for it goes by the marks on its outer rows.
    for (int i = list_length(not_earlier) - 1; i >= 0; --i) {
        Expr* condition = as_expr(list_nth(not_earlier, i));
        if (comes_from(root_, inputs_.outer, condition)) {
            plan_.outer.guards = lcons(condition, plan_.outer.guards);
        } else if (comes_from(root_, inputs_.inner, condition)) {
            plan_.inner.guards = lcons(condition, plan_.inner.guards);
        } else if (inputs_.type != JOIN_SEMI && inputs_.type != JOIN_ANTI) {
            plan_.join_filter = lcons(condition, plan_.join_filter);
        }
    }
    return is_narrowed ? copy_to_context(candidate_) : nullptr;
}

Expr* is_not_true(List* conditions) {
    BooleanTest* test = makeNode(BooleanTest);
    test->arg = make_ands_explicit(conditions);
    test->booltesttype = IS_NOT_TRUE;
    test->location = -1;
    return as_expr(test);
}

// A pair belongs to the first branch that holds it.
List* plan_branches(PlannerInfo* root, const JoinInputs& inputs, List* branches, List* others) {
    List* candidates = NIL;
    List* not_earlier = NIL;
    ListCell* cell = nullptr;
    foreach (cell, branches) {
        const auto* branch = static_cast<Branch*>(lfirst(cell));
        JoinCandidate* candidate =
            CandidateBuilder(root, inputs).build(*branch, others, not_earlier);
        if (candidate == nullptr ||
            !may_plan_call(root, as_node(pack_expressions(candidate->plan)))) {
            return NIL;
        }
        JoinPlan& plan = candidate->plan;
        // The engine may offer a refused pair again, which a volatile filter would notice.
        if (((inputs.type == JOIN_SEMI || inputs.type == JOIN_ANTI) &&
             contain_volatile_functions(as_node(plan.join_filter))) ||
            (list_length(branches) > 1 && !may_be_copied(root, pack_expressions(plan))) ||
            (branch->clause.needs_recheck && !may_be_copied(root, branch->driver))) {
            return NIL;
        }
        not_earlier = lappend(not_earlier, is_not_true(branch->conditions));
        candidates = lappend(candidates, candidate);
    }
    // The engine would mark elements, and not rows, as matched. A union marks rows, and its last
    // branch returns those without a match, so it gets one that finds no pairs.
    if (inputs.type != JOIN_INNER &&
        static_cast<JoinCandidate*>(llast(candidates))->plan.outer.element != nullptr) {
        const Branch none = {lappend(NIL, makeBoolConst(false, false)), nullptr, {}};
        candidates = lappend(candidates, CandidateBuilder(root, inputs).build(none, others, NIL));
    }
    return candidates;
}

}  // namespace

List* plans_around(PlannerInfo* root, const JoinInputs& inputs, RestrictInfo* condition) {
    if (condition->pseudoconstant || !decides_matches(inputs, condition)) {
        return NIL;
    }
    // Most joins are on a plain equality.
    List* ways = condition->mergeopfamilies == NIL || mentions_measure(as_node(condition->clause))
                     ? ways_to_branch(root, inputs, condition->clause)
                     : NIL;
    if (ways == NIL || contain_volatile_functions(as_node(condition->clause))) {
        return NIL;
    }
    List* others = list_delete_ptr(list_copy(inputs.conditions), condition);
    List* plans = NIL;
    ListCell* cell = nullptr;
    foreach (cell, ways) {
        if (List* plan = plan_branches(root, inputs, static_cast<List*>(lfirst(cell)), others)) {
            plans = lappend(plans, plan);
        }
    }
    return plans;
}

}  // namespace simjoin::pg
