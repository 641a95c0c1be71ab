#include "pg/scan_node/inner_scan.h"

#include <utility>

#include "pg/node/custom_scan.h"
#include "pg/planner/ranking.h"
#include "pg/scan_node/path.h"
#include "pg/server/settings.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
#include <optimizer/tlist.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

set_join_pathlist_hook_type next_join_hook = nullptr;

// Fewer rows, such as the elements of one array, are not worth an index.
constexpr double kFewestRows = 32;

bool depend_only_on(PlannerInfo* root, const RelOptInfo* rel, List* keys) {
    List* expressions = get_sortgrouplist_exprs(keys, root->processed_tlist);
    return bms_is_subset(pull_varnos(root, as_node(expressions)), rel->relids);
}

// The keys of DISTINCT ON come first in ORDER BY.
std::optional<SortOrder> order_of_distinct(PlannerInfo* root, const RelOptInfo* outer) {
    const Query* query = root->parse;
    const int count = list_length(query->distinctClause);
    if (query->hasWindowFuncs || query->hasTargetSRFs || list_length(query->sortClause) <= count ||
        !depend_only_on(root, outer, query->distinctClause)) {
        return std::nullopt;
    }
    auto* key = list_nth_node(SortGroupClause, query->sortClause, count);
    Node* expression = get_sortgroupclause_expr(key, root->processed_tlist);
    const TypeCacheEntry* type =
        lookup_type_cache(exprType(expression), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    if (!mentions_measure(expression) ||
        (key->sortop != type->lt_opr && key->sortop != type->gt_opr)) {
        return std::nullopt;
    }
    return SortOrder{
        as_expr(expression), key->sortop == type->lt_opr, key->nulls_first,
        make_pathkeys_for_sortclauses(root, list_copy_tail(query->sortClause, count + 1),
                                      root->processed_tlist)};
}

// The query's only aggregate must be the min() or max().
std::optional<SortOrder> order_of_aggregate(PlannerInfo* root, const RelOptInfo* outer) {
    const Query* query = root->parse;
    List* terms =
        pull_var_clause(as_node(lappend(list_copy(root->processed_tlist), query->havingQual)),
                        PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS);
    Expr* aggregate = nullptr;
    ListCell* cell = nullptr;
    foreach (cell, terms) {
        if (!IsA(lfirst(cell), Var)) {
            if (aggregate != nullptr && !equal(aggregate, lfirst(cell))) {
                return std::nullopt;
            }
            aggregate = as_expr(lfirst(cell));
        }
    }
    Expr* argument = aggregate != nullptr ? argument_of_extreme(aggregate) : nullptr;
    if (argument == nullptr || !depend_only_on(root, outer, query->groupClause)) {
        return std::nullopt;
    }
    const bool is_least = strcmp(get_func_name(castNode(Aggref, aggregate)->aggfnoid), "min") == 0;
    return SortOrder{argument, is_least, false, NIL};
}

std::optional<SortOrder> order_of_best_match(PlannerInfo* root, const RelOptInfo* join,
                                             const RelOptInfo* outer) {
    const Query* query = root->parse;
    if (!(query->hasDistinctOn || query->hasAggs) ||
        !bms_is_subset(root->all_baserels, join->relids) ||
        !mentions_measure(as_node(lappend(list_copy(root->processed_tlist), query->havingQual))) ||
        query->groupingSets != NIL || contain_volatile_functions(as_node(root->processed_tlist))) {
        return std::nullopt;
    }
    if (query->hasAggs) {
        return order_of_aggregate(root, outer);
    }
    return query->groupClause == NIL && !root->hasHavingQual ? order_of_distinct(root, outer)
                                                             : std::nullopt;
}

// A condition that comes after an outer join could reject the best pair, and pass another.
bool all_decide_matches(const RelOptInfo* join, JoinType type, List* conditions) {
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        const auto* condition = lfirst_node(RestrictInfo, cell);
        if (condition->pseudoconstant ||
            (type == JOIN_LEFT && RINFO_IS_PUSHED_DOWN(condition, join->relids))) {
            return false;
        }
    }
    return true;
}

// A table has scans of its own for this, which may start with an index.
bool is_repeated_join(PlannerInfo* root, const RelOptInfo* outer, const RelOptInfo* inner) {
    return root->parent_root != nullptr && root->rowMarks == NIL &&
           root->parse->resultRelation == 0 &&
           (IS_JOIN_REL(inner) || inner->rtekind != RTE_RELATION) &&
           changes_with_outer_row(root, outer->relids) &&
           !changes_with_outer_row(root, inner->relids);
}

void offer_inner_scan(PlannerInfo* root, RelOptInfo* join, RelOptInfo* outer, RelOptInfo* inner,
                      JoinType type, JoinPathExtraData* extra) {
    if (next_join_hook != nullptr) {
        next_join_hook(root, join, outer, inner, type, extra);
    }
    Path* rows = outer->cheapest_total_path;
    if (!settings.enable_join || inner->rows < kFewestRows || join->reloptkind != RELOPT_JOINREL ||
        root->placeholder_list != NIL || (type != JOIN_INNER && type != JOIN_LEFT) ||
        rows->param_info != nullptr || inner->cheapest_total_path->param_info != nullptr ||
        !all_decide_matches(join, type, extra->restrictlist)) {
        return;
    }
    std::optional<ScanSearch> search;
    if (std::optional<SortOrder> order = order_of_best_match(root, join, outer)) {
        order->first_key = as_expr(
            linitial(respell_list(lappend(NIL, order->first_key), inner->reltarget->exprs)));
        search = find_join_search(root, inner, extra->restrictlist, order);
    }
    if (!search && is_repeated_join(root, outer, inner)) {
        search = find_join_search(root, inner, extra->restrictlist, std::nullopt);
    }
    if (!search) {
        return;
    }
    // The scan tests all of the join's conditions, so the loop has none.
    Path* scan = inner_scan_path(root, inner, outer, *search);
    JoinCostWorkspace costs;
    initial_cost_nestloop(root, &costs, type, rows, scan, extra);
    NestPath* loop =
        create_nestloop_path(root, join, type, &costs, extra, rows, scan, NIL,
                             build_join_pathkeys(root, join, type, rows->pathkeys), nullptr);
    if (search->plan.wanted != Wanted::All) {
        loop->jpath.path.rows = std::min(join->rows, rows->rows);
    }
    add_path(join, &loop->jpath.path);
}

}  // namespace

void install_inner_scan_hook() {
    next_join_hook = std::exchange(set_join_pathlist_hook, offer_inner_scan);
}

}  // namespace simjoin::pg
