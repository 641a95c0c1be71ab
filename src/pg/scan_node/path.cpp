#include "pg/scan_node/path.h"

#include <climits>

#include "pg/join/cost.h"
#include "pg/node/guessed_size.h"
#include "pg/planner/bounds.h"
#include "pg/planner/operator_class.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"
#include "pg/server/settings.h"

extern "C" {
#include <catalog/pg_class.h>
#include <commands/defrem.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/paths.h>
#include <optimizer/restrictinfo.h>
}

namespace simjoin::pg {
namespace {

set_rel_pathlist_hook_type next_rel_hook = nullptr;

// A subquery is planned before anything is known of the rows that it will run for. A wrong guess
// does little harm, as the node starts with the plain plan.
constexpr double kAssumedSearches = 1000;

// Measured, in calls of a simple operator: to read a row into memory, to compute a measure from
// scratch, and to set up one search.
constexpr double kCostOfLoading = 60;
constexpr double kCostOfMeasure = 50;
constexpr double kCostOfSearch = 800;
// What it costs to read the rows and then index them, as a multiple of the reading.
constexpr double kIndexingPerLoading = 3;

bool is_simjoin_index_on(const ScanPlan& plan, IndexOptInfo* index) {
    if (index->relam != get_am_oid("simjoin", true) || (index->indpred != NIL && !index->predOK) ||
        !is_symmetric(plan.measure) || value_kind(index) == index::ValueKind::Parts) {
        return false;
    }
    for (int column = 0; column < index->nkeycolumns; ++column) {
        if (match_index_to_operand(as_node(plan.key), column, index)) {
            return !plan.on_words;
        }
    }
    return plan.on_words && index->indexprs != NIL &&
           list_member(as_call(as_expr(llast(index->indexprs))).arguments, plan.key);
}

Path* path_in_order(const RelOptInfo* rel, const ScanSearch& search) {
    List* first_key = list_truncate(list_copy(search.pathkeys), 1);
    return first_key != NIL ? get_cheapest_path_for_pathkeys(rel->pathlist, first_key, nullptr,
                                                             STARTUP_COST, false)
                            : nullptr;
}

// Whether another index finds so few rows that sorting them beats a scan in order.
bool sorting_wins(const PlannerInfo* root, const RelOptInfo* rel, const ScanSearch& search) {
    const Path* ordered = path_in_order(rel, search);
    if (ordered == nullptr || search.plan.similarity != nullptr || root->limit_tuples <= 0) {
        return false;
    }
    const Path* cheapest =
        get_cheapest_path_for_pathkeys(rel->pathlist, NIL, nullptr, TOTAL_COST, false);
    const double share = std::min(1.0, root->limit_tuples / ordered->rows);
    return cheapest->pathtype != T_SeqScan &&
           cheapest->total_cost <
               ordered->startup_cost + share * (ordered->total_cost - ordered->startup_cost);
}

bool has_simjoin_index(const RelOptInfo* rel, const ScanSearch& search) {
    ListCell* cell = nullptr;
    foreach (cell, rel->indexlist) {
        if (is_simjoin_index_on(search.plan, lfirst_node(IndexOptInfo, cell))) {
            return true;
        }
    }
    return false;
}

// The planner frees a path that a later one beats, so a child must be a copy.
Path* copy_scan_path(Path* path, PathTarget* columns) {
    Path* copy = nullptr;
    if (IsA(path, Path)) {
        copy = copy_to_context(*path);
    } else if (IsA(path, IndexPath)) {
        copy = &copy_to_context(*castNode(IndexPath, path))->path;
    } else if (IsA(path, BitmapHeapPath)) {
        copy = &copy_to_context(*castNode(BitmapHeapPath, path))->path;
    } else {
        return nullptr;
    }
    copy->pathtarget = columns;
    return copy;
}

// The limit of a query that does nothing but sort this table's rows, or -1.
int row_bound(const PlannerInfo* root, const ScanSearch& search) {
    const Query* query = root->parse;
    const auto is_known = [](Node* count) { return count == nullptr || IsA(count, Const); };
    return bms_membership(root->all_baserels) == BMS_SINGLETON && root->limit_tuples > 0 &&
                   root->limit_tuples < INT_MAX && is_known(query->limitCount) &&
                   is_known(query->limitOffset) && query->limitOption != LIMIT_OPTION_WITH_TIES &&
                   list_length(search.pathkeys) == list_length(root->query_pathkeys)
               ? static_cast<int>(root->limit_tuples)
               : -1;
}

// An index that gives the order, such as pg_trgm's GiST, or else the cheapest scan and a sort.
Path* plain_path(PlannerInfo* root, RelOptInfo* rel, Relids outer, ScanSearch& search,
                 bool must_sort) {
    if (Path* ordered = must_sort ? nullptr : path_in_order(rel, search)) {
        Path* scan = copy_scan_path(ordered, search.columns);
        if (scan == nullptr || list_length(search.pathkeys) == 1) {
            return scan;
        }
        search.plan.row_bound = row_bound(root, search);
        return &create_incremental_sort_path(root, rel, scan, search.pathkeys, 1,
                                             search.plan.row_bound)
                    ->spath.path;
    }
    Path* cheapest = get_cheapest_path_for_pathkeys(rel->pathlist, NIL, outer, TOTAL_COST, false);
    if (cheapest != nullptr && !bms_equal(PATH_REQ_OUTER(cheapest), outer)) {
        cheapest = create_seqscan_path(root, rel, outer, 0);
    }
    Path* scan = cheapest != nullptr ? copy_scan_path(cheapest, search.columns) : nullptr;
    if (scan == nullptr || search.pathkeys == NIL) {
        return scan;
    }
    search.plan.row_bound = row_bound(root, search);
    return &create_sort_path(root, rel, scan, search.pathkeys, search.plan.row_bound)->path;
}

// A scan takes its conditions from its relation, so this one is given a copy that has fewer.
Path* source_path(PlannerInfo* root, RelOptInfo* rel, const ScanSearch& search) {
    RelOptInfo* unfiltered = copy_to_context(*rel);
    unfiltered->baserestrictinfo = search.fixed;
    unfiltered->reltarget = search.columns;
    unfiltered->rows = clamp_row_est(
        rel->tuples * clauselist_selectivity(root, search.fixed, 0, JOIN_INNER, nullptr));
    cost_qual_eval(&unfiltered->baserestrictcost, search.fixed, root);

    Path* scan = create_seqscan_path(root, unfiltered, nullptr, 0);
    if (rel->rtekind == RTE_CTE) {
        scan->pathtype = T_CteScan;
        cost_ctescan(scan, root, unfiltered, nullptr);
    }
    List* tie_breakers = list_copy_tail(search.pathkeys, 1);
    return tie_breakers != NIL ? &create_sort_path(root, unfiltered, scan, tie_breakers, -1)->path
                               : scan;
}

// What a plain path costs for as many rows as the query takes.
Cost cost_of_one_search(const PlannerInfo* root, const Path* plain) {
    constexpr double kUsualShare = 0.1;
    const double share = plain->pathkeys == NIL   ? 1
                         : root->limit_tuples > 0 ? std::min(1.0, root->limit_tuples / plain->rows)
                                                  : kUsualShare;
    return plain->startup_cost + share * (plain->total_cost - plain->startup_cost);
}

void cost_similarity_scan(PlannerInfo* root, ScanSearch& search, const Path* plain,
                          const Path* source, double searches, Path* path) {
    List* equalities = search.plan.equalities;
    const double block_share =
        path->param_info != nullptr
            ? join_selectivity(root, equalities)
            : clauselist_selectivity(root, equalities, 0, JOIN_INNER, nullptr);
    const double block_rows = source->rows * block_share;
    const Cost loading = source->total_cost + source->rows * kCostOfLoading * cpu_operator_cost;
    if (search.plan.has_index) {
        // The index is fast as it is, so the rows' own indexes count too.
        search.plan.plain_runs = static_cast<int>(
            std::clamp(kIndexingPerLoading * loading / cost_of_one_search(root, plain), 1.0, 1e9));
    } else if (plain != nullptr) {
        const Cost plain_run =
            plain->pathkeys != NIL && !IsA(plain, SortPath)
                ? plain->total_cost / 10
                : plain->total_cost + block_rows * kCostOfMeasure * cpu_operator_cost;
        search.plan.plain_runs = static_cast<int>(std::clamp(loading / plain_run, 1.0, 1e9));
    }

    const std::optional<Threshold> threshold = estimate_threshold(root, search.clause);
    const JoinShape shape = {.probe_rows = searches,
                             .indexed_rows = source->rows,
                             .value_size = estimate_value_size(root, search.clause),
                             .payload_width = 0,
                             .pair_share = block_share,
                             .places = estimate_places(root, search.clause)};
    const EngineCost engine = threshold ? estimate_engine_cost(*threshold, shape) : EngineCost{};
    QualCost checks;
    cost_qual_eval(&checks, search.varying, root);
    const double found = search.plan.wanted != Wanted::All ? 1
                         : search.plan.similarity != nullptr
                             ? block_rows * pair_selectivity(root, search.clause)
                             : block_rows;
    path->startup_cost = (loading + engine.startup + engine.run) / searches + checks.startup +
                         kCostOfSearch * cpu_operator_cost;
    path->total_cost = path->startup_cost + found * (cpu_tuple_cost + checks.per_tuple);
    // It starts as the index scan, so must not lose to that. The planner overlooks 1%.
    if (search.plan.has_index) {
        constexpr double kJustBelow = 0.98;
        path->startup_cost = std::min(path->startup_cost, kJustBelow * plain->startup_cost);
        path->total_cost = std::min(path->total_cost, kJustBelow * plain->total_cost);
    }
}

Path* make_scan_path(PlannerInfo* root, RelOptInfo* rel, ParamPathInfo* parameters,
                     ScanSearch& search, Path* plain, Path* source, double searches) {
    CustomPath* custom = makeNode(CustomPath);
    Path* path = &custom->path;
    path->pathtype = T_CustomScan;
    path->parent = rel;
    path->pathtarget = rel->reltarget;
    path->param_info = parameters;
    path->pathkeys = plain != nullptr ? search.pathkeys : NIL;
    path->rows = parameters != nullptr ? parameters->ppi_rows : rel->rows;
    inherit_disabled_nodes(path, source);
    cost_similarity_scan(root, search, plain, source, searches, path);
    search.plan.memory_share = static_cast<int>(
        IS_OTHER_REL(rel) ? 1000.0 * rel->pages / std::max(root->total_table_pages, 1.0) : 1000);
    custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    custom->custom_paths = lappend(plain != nullptr ? lappend(NIL, plain) : NIL, source);
    custom->custom_private = pack_scan_plan(search.plan);
    custom->methods = &kScanPathMethods;
    return path;
}

// Which tables a scan is offered for, by whether a simjoin index serves the search.
struct Offer {
    bool with_index;
    bool without_index;
};

void offer_similarity_scan(PlannerInfo* root, RelOptInfo* rel, Relids outer, double searches,
                           Offer offer) {
    ParamPathInfo* parameters = get_baserel_parampathinfo(root, rel, outer);
    std::optional<ScanSearch> search = find_scan_search(root, rel, parameters);
    if (!search) {
        return;
    }
    const bool must_sort = sorting_wins(root, rel, *search);
    const bool has_index = !must_sort && has_simjoin_index(rel, *search);
    // Whoever turns off sequential scans wants the index alone.
    if (has_index ? !offer.with_index || !enable_seqscan : !offer.without_index) {
        return;
    }
    if (Path* plain = plain_path(root, rel, outer, *search, must_sort)) {
        const Path* scan = IsA(plain, SortPath) ? castNode(SortPath, plain)->subpath : plain;
        search->plan.has_index = has_index && scan->pathtype != T_SeqScan;
        add_path(rel, make_scan_path(root, rel, parameters, *search, plain,
                                     source_path(root, rel, *search), searches));
    }
}

// A SimilarityJoin has one threshold for all its rows, and is the better plan where that will do.
bool has_threshold_from_row(PlannerInfo* root, Expr* condition, Index searched) {
    const std::optional<SimilarityClause> stated = recognize_stated_clause(condition);
    List* bounds =
        stated ? lappend(NIL, copy_to_context(*stated)) : implied_bounds(root, condition, searched);
    return bounds != NIL &&
           contain_var_clause(as_node(static_cast<SimilarityClause*>(linitial(bounds))->limit));
}

void offer_nested_loop_scans(PlannerInfo* root, RelOptInfo* rel) {
    ListCell* cell = nullptr;
    foreach (cell, rel->joininfo) {
        auto* condition = lfirst_node(RestrictInfo, cell);
        if (!mentions_measure(as_node(condition->clause)) ||
            !join_clause_is_movable_to(condition, rel)) {
            continue;
        }
        Relids outer = bms_difference(condition->clause_relids, rel->relids);
        // A SimilarityJoin would read the table again for each row of the enclosing query.
        const bool is_repeated = changes_with_outer_row(root, outer);
        const Offer offer = {
            is_repeated || (rel->indexlist != NIL && is_size_guessed(root, outer)),
            is_repeated || has_threshold_from_row(root, condition->clause, rel->relid)};
        if (!offer.with_index && !offer.without_index) {
            continue;
        }
        double searches = 1;
        for (int i = bms_next_member(outer, -1); i >= 0; i = bms_next_member(outer, i)) {
            const RelOptInfo* other = root->simple_rel_array[i];
            searches = std::max(searches, other != nullptr ? other->rows : 0);
        }
        offer_similarity_scan(root, rel, outer, searches * (is_repeated ? kAssumedSearches : 1),
                              offer);
    }
}

bool is_searched_by_measure(const PlannerInfo* root, const RelOptInfo* rel) {
    ListCell* cell = nullptr;
    foreach (cell, rel->baserestrictinfo) {
        if (mentions_measure(as_node(lfirst_node(RestrictInfo, cell)->clause))) {
            return true;
        }
    }
    if (root->query_pathkeys == NIL) {
        return false;
    }
    const EquivalenceClass* order = linitial_node(PathKey, root->query_pathkeys)->pk_eclass;
    return mentions_measure(as_node(linitial_node(EquivalenceMember, order->ec_members)->em_expr));
}

// Both children scan the relation, which only a table or a CTE allows. A row lock would have to
// know which of them the row came from.
bool can_be_read_twice(const PlannerInfo* root, RelOptInfo* rel, const RangeTblEntry* entry) {
    const bool is_table = entry->rtekind == RTE_RELATION && !entry->inh &&
                          entry->relkind != RELKIND_FOREIGN_TABLE && entry->tablesample == nullptr;
    return (is_table || (entry->rtekind == RTE_CTE && !entry->self_reference)) &&
           bms_is_empty(rel->lateral_relids) && root->rowMarks == NIL &&
           root->parse->resultRelation == 0 && !IS_DUMMY_REL(rel);
}

void offer_scans(PlannerInfo* root, RelOptInfo* rel, Index index, RangeTblEntry* entry) {
    if (next_rel_hook != nullptr) {
        next_rel_hook(root, rel, index, entry);
    }
    if (!settings.enable_join || !can_be_read_twice(root, rel, entry)) {
        return;
    }
    if (root->parent_root != nullptr && is_searched_by_measure(root, rel)) {
        offer_similarity_scan(root, rel, nullptr, kAssumedSearches, {true, true});
    }
    // A join of partitions would have to rewrite the path's expressions.
    if (entry->rtekind == RTE_RELATION && !(IS_OTHER_REL(rel) && enable_partitionwise_join)) {
        offer_nested_loop_scans(root, rel);
    }
}

}  // namespace

Path* inner_scan_path(PlannerInfo* root, RelOptInfo* rel, const RelOptInfo* outer,
                      ScanSearch& search) {
    const bool is_repeated =
        changes_with_outer_row(root, outer->relids) && !changes_with_outer_row(root, rel->relids);
    ParamPathInfo* parameters = makeNode(ParamPathInfo);
    parameters->ppi_req_outer = outer->relids;
    parameters->ppi_rows = search.plan.wanted != Wanted::All
                               ? 1
                               : clamp_row_est(rel->rows * join_selectivity(root, search.varying));
    parameters->ppi_clauses = search.varying;
    Path* source = rel->cheapest_total_path;
    if (search.pathkeys != NIL) {
        source = &create_sort_path(root, rel, source, search.pathkeys, -1)->path;
    }
    return make_scan_path(root, rel, parameters, search, nullptr, source,
                          outer->rows * (is_repeated ? kAssumedSearches : 1));
}

void install_scan_hook() {
    RegisterCustomScanMethods(&kScanPlanMethods);
    next_rel_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = offer_scans;
}

}  // namespace simjoin::pg
