#include "pg/scan_node/search.h"

#include "pg/node/block_keys.h"
#include "pg/planner/bounds.h"
#include "pg/planner/harmless.h"
#include "pg/planner/ranking.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"
#include "pg/server/privileges.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <optimizer/restrictinfo.h>
#include <optimizer/tlist.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

class SearchFinder {
  public:
    SearchFinder(PlannerInfo* root, RelOptInfo* rel)
        : root_(root), rel_(rel), outer_parameters_(outer_row_parameters(root)) {}

    std::optional<ScanSearch> find(const ParamPathInfo* parameters);
    std::optional<ScanSearch> find_for_join(List* conditions,
                                            const std::optional<SortOrder>& order);

  private:
    bool varies(Expr* expression) const;
    bool is_key(Expr* expression) const;
    bool is_query(Expr* expression) const;
    bool orient(Expr*& key, Expr*& query) const;
    bool can_search(Measure measure, Expr*& left, Expr*& right) const;

    bool sort_conditions(List* conditions);
    bool collect_columns();
    void offer_threshold(Expr* condition, SimilarityClause clause);
    void offer_condition(Expr* condition);
    Expr* sort_expression(const PathKey* key) const;
    std::optional<int> offer_order(const SortOrder& order);
    void offer_query_order();
    bool skips_rows() const;
    std::optional<ScanSearch> finish();

    PlannerInfo* root_;
    RelOptInfo* rel_;
    Bitmapset* outer_parameters_;
    ScanSearch search_ = {};
    ScanPlan& plan_ = search_.plan;
};

bool SearchFinder::varies(Expr* expression) const {
    return bms_overlap(pull_paramids(expression), outer_parameters_) ||
           !bms_is_subset(pull_varnos(root_, as_node(expression)), rel_->relids);
}

bool SearchFinder::is_key(Expr* expression) const {
    return contain_var_clause(as_node(expression)) && !varies(expression) &&
           !contain_subplans(as_node(expression)) &&
           !contain_volatile_functions(as_node(expression));
}

bool SearchFinder::is_query(Expr* expression) const {
    if (IS_JOIN_REL(rel_)) {
        return varies(expression) && !contain_subplans(as_node(expression)) &&
               !bms_overlap(pull_varnos(root_, as_node(expression)), rel_->relids);
    }
    return varies(expression) && is_same_for_all_rows(expression, rel_->relid);
}

bool SearchFinder::orient(Expr*& key, Expr*& query) const {
    if (!is_key(key)) {
        std::swap(key, query);
    }
    return is_key(key) && is_query(query);
}

// Puts the table's operand on the left, if the measure is symmetric. Otherwise it is the queries
// that can be held in memory, and they stay on the right.
bool SearchFinder::can_search(Measure measure, Expr*& left, Expr*& right) const {
    return is_symmetric(measure) ? orient(left, right) : is_key(right) && is_query(left);
}

// Both children have the conditions, so these may be neither volatile nor have state. A condition
// that enforces a row security policy must hold before a key is computed.
bool SearchFinder::sort_conditions(List* conditions) {
    List* may_raise = NIL;
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        auto* condition = lfirst_node(RestrictInfo, cell);
        const bool is_varying = varies(condition->clause);
        if (contain_volatile_functions(as_node(condition->clause)) ||
            contain_subplans(as_node(condition->clause)) ||
            (is_varying && condition->security_level < root_->qual_security_level)) {
            return false;
        }
        if (condition->pseudoconstant) {
            continue;
        }
        const bool suits_child =
            !is_varying && (condition->security_level < root_->qual_security_level ||
                            is_harmless(root_, condition->clause));
        List*& list = is_varying ? search_.varying : suits_child ? search_.fixed : may_raise;
        list = lappend(list, condition);
    }
    // Where nothing depends on the outer row, the plain plan tests the same rows.
    if (search_.varying == NIL) {
        search_.fixed = list_concat(search_.fixed, may_raise);
    } else {
        plan_.row_filter = extract_actual_clauses(may_raise, false);
        search_.varying = list_concat(search_.varying, may_raise);
    }
    return true;
}

bool SearchFinder::collect_columns() {
    List* columns = list_copy(rel_->reltarget->exprs);
    ListCell* cell = nullptr;
    foreach (cell, search_.varying) {
        Node* condition = as_node(lfirst_node(RestrictInfo, cell)->clause);
        columns = list_concat(columns, pull_var_clause(condition, PVC_INCLUDE_PLACEHOLDERS));
    }
    search_.columns = copy_pathtarget(rel_->reltarget);
    foreach (cell, columns) {
        if (!IsA(lfirst(cell), Var)) {
            return false;
        }
        if (static_cast<Index>(lfirst_node(Var, cell)->varno) == rel_->relid) {
            add_new_column_to_pathtarget(search_.columns, as_expr(lfirst(cell)));
        }
    }
    return true;
}

void SearchFinder::offer_threshold(Expr* condition, SimilarityClause clause) {
    if (!can_search(clause.measure, clause.left, clause.right) ||
        (plan_.similarity != nullptr &&
         pair_selectivity(root_, search_.clause) <= pair_selectivity(root_, clause))) {
        return;
    }
    search_.clause = clause;
    plan_.similarity = condition;
    plan_.comparison = clause.comparison;
    plan_.is_implied = clause.is_implied;
    plan_.limit = clause.limit;
}

void SearchFinder::offer_condition(Expr* condition) {
    ListCell* cell = nullptr;
    if (mentions_measure(as_node(condition))) {
        const std::optional<SimilarityClause> stated = recognize_stated_clause(condition);
        if (stated && is_same_for_all_rows(stated->limit, rel_->relid)) {
            offer_threshold(condition, *stated);
            return;
        }
        List* bounds = implied_bounds(root_, condition, rel_->relid);
        foreach (cell, bounds) {
            offer_threshold(condition, *static_cast<SimilarityClause*>(lfirst(cell)));
        }
    }
    const Call call = as_call(condition);
    if (IsA(condition, OpExpr) && list_length(call.arguments) == 2) {
        Expr* key = call.argument(0);
        Expr* query = call.argument(1);
        OpExpr* equality = orient(key, query) ? as_block_equality(castNode(OpExpr, condition),
                                                                  key != call.argument(0))
                                              : nullptr;
        plan_.equalities =
            equality != nullptr ? lappend(plan_.equalities, equality) : plan_.equalities;
    }
}

Expr* SearchFinder::sort_expression(const PathKey* key) const {
    const EquivalenceMember* member =
        key->pk_eclass->ec_has_volatile
            ? nullptr
            : find_computable_ec_member(root_, key->pk_eclass, search_.columns->exprs, rel_->relids,
                                        false);
    return member != nullptr ? member->em_expr : nullptr;
}

// Whether the plain plan keeps some rows, or some searches, from the measure.
bool SearchFinder::skips_rows() const {
    return list_length(search_.varying) > (plan_.similarity != nullptr ? 1 : 0);
}

// Returns how many of the later keys the rows will be in the order of too, or nothing if the order
// is of no use. A threshold on another measure is the better guide: its rows are few, and can be
// sorted.
std::optional<int> SearchFinder::offer_order(const SortOrder& order) {
    std::optional<Ranking> ranking = recognize_ranking(order.first_key);
    if (!ranking || !can_search(ranking->call.measure, ranking->call.left, ranking->call.right) ||
        ranking->is_ascending != order.is_ascending) {
        return std::nullopt;
    }
    const MeasureCall& call = ranking->call;
    SimilarityClause& clause = search_.clause;
    if (plan_.similarity == nullptr) {
        constexpr double kTypicalEdits = 2;
        constexpr double kTypicalScore = 0.7;
        Expr* limit = float8_constant(counts_edits(call.measure) ? kTypicalEdits : kTypicalScore);
        clause = {call.measure, Comparison::Within, call.left, call.right,
                  limit,        call.on_words,      false,     call.on_trigrams};
    } else if (clause.measure != call.measure || clause.on_words != call.on_words ||
               !equal(clause.left, call.left) || !equal(clause.right, call.right)) {
        return std::nullopt;
    }
    plan_.order = order.first_key;
    plan_.nulls_come_first = order.nulls_come_first;

    int count = 0;
    for (; ranking->keeps_scores_apart && count < list_length(order.later_keys); ++count) {
        Expr* tie_breaker = sort_expression(list_nth_node(PathKey, order.later_keys, count));
        if (tie_breaker == nullptr || !is_key(tie_breaker) ||
            (search_.varying != NIL && !is_harmless(root_, tie_breaker))) {
            break;
        }
    }
    return count;
}

void SearchFinder::offer_query_order() {
    auto* first = linitial_node(PathKey, root_->query_pathkeys);
    Expr* expression = sort_expression(first);
    if (expression == nullptr ||
        first->pk_opfamily !=
            lookup_type_cache(exprType(as_node(expression)), TYPECACHE_BTREE_OPFAMILY)->btree_opf) {
        return;
    }
    if (const std::optional<int> later_keys =
            offer_order({expression, static_cast<int>(direction_of(first)) == BTLessStrategyNumber,
                         first->pk_nulls_first, list_copy_tail(root_->query_pathkeys, 1)})) {
        search_.pathkeys = list_truncate(list_copy(root_->query_pathkeys), 1 + *later_keys);
    }
}

std::optional<ScanSearch> SearchFinder::find(const ParamPathInfo* parameters) {
    List* conditions = list_concat_copy(rel_->baserestrictinfo,
                                        parameters != nullptr ? parameters->ppi_clauses : NIL);
    if (!sort_conditions(conditions) || !collect_columns()) {
        return std::nullopt;
    }
    ListCell* cell = nullptr;
    foreach (cell, search_.varying) {
        offer_condition(lfirst_node(RestrictInfo, cell)->clause);
    }
    if (parameters == nullptr && root_->query_pathkeys != NIL && root_->tuple_fraction > 0) {
        offer_query_order();
    }
    return plan_.similarity != nullptr || plan_.order != nullptr ? finish() : std::nullopt;
}

std::optional<ScanSearch> SearchFinder::find_for_join(List* conditions,
                                                      const std::optional<SortOrder>& order) {
    if (!sort_conditions(conditions)) {
        return std::nullopt;
    }
    search_.varying = conditions;
    search_.columns = rel_->reltarget;
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        offer_condition(lfirst_node(RestrictInfo, cell)->clause);
    }
    if (!order) {
        return plan_.similarity != nullptr ? finish() : std::nullopt;
    }
    // With a threshold, a SimilarityJoin is the better plan.
    const std::optional<int> later_keys =
        plan_.similarity == nullptr ? offer_order(*order) : std::nullopt;
    if (!later_keys) {
        return std::nullopt;
    }
    if (*later_keys == list_length(order->later_keys)) {
        plan_.wanted = Wanted::First;
        search_.pathkeys = order->later_keys;
    } else {
        plan_.wanted = Wanted::FirstAndTies;
        plan_.order = as_float8(plan_.order);
    }
    return finish();
}

std::optional<ScanSearch> SearchFinder::finish() {
    plan_.measure = search_.clause.measure;
    plan_.on_words = search_.clause.on_words;
    plan_.key = search_.clause.left;
    plan_.query = search_.clause.right;
    if (!is_symmetric(plan_.measure)) {
        std::swap(plan_.key, plan_.query);
    }
    // A predicate raises an error for a limit that is out of range.
    const bool limit_may_raise = plan_.similarity != nullptr &&
                                 plan_.comparison == Comparison::Predicate &&
                                 !IsA(plan_.limit, Const);
    const bool blocks_may_raise = !is_harmless(root_, plan_.equalities);
    plan_.row_may_raise = skips_rows() && (blocks_may_raise || plan_.row_filter != NIL ||
                                           !is_harmless(root_, plan_.key));
    plan_.search_may_raise = blocks_may_raise || limit_may_raise ||
                             !is_harmless(root_, plan_.query) || !is_harmless(root_, plan_.limit);
    plan_.row_bound = -1;
    return may_plan_call(root_, as_node(linitial(pack_scan_plan(plan_)))) ? std::optional(search_)
                                                                          : std::nullopt;
}

}  // namespace

std::optional<ScanSearch> find_scan_search(PlannerInfo* root, RelOptInfo* rel,
                                           const ParamPathInfo* parameters) {
    return SearchFinder(root, rel).find(parameters);
}

std::optional<ScanSearch> find_join_search(PlannerInfo* root, RelOptInfo* rel, List* conditions,
                                           const std::optional<SortOrder>& order) {
    return SearchFinder(root, rel).find_for_join(conditions, order);
}

bool changes_with_outer_row(PlannerInfo* root, Relids relations) {
    List* expressions = NIL;
    for (int i = bms_next_member(relations, -1); i >= 0; i = bms_next_member(relations, i)) {
        if (const RelOptInfo* rel = root->simple_rel_array[i]) {
            expressions =
                lappend(lappend(lappend(expressions, root->simple_rte_array[i]->functions),
                                root->simple_rte_array[i]->values_lists),
                        extract_actual_clauses(rel->baserestrictinfo, false));
        }
    }
    return bms_overlap(pull_paramids(as_expr(expressions)), outer_row_parameters(root));
}

}  // namespace simjoin::pg
