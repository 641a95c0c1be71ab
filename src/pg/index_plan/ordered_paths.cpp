// The planner orders by an index only for one of the index's own operators, ascending. So it is
// shown a sort key of that form in place of the query's, and the paths then get the real one.
#include "pg/index_plan/ordered_paths.h"

#include "pg/planner/ranking.h"
#include "pg/server/compat.h"
#include "pg/server/privileges.h"

extern "C" {
#include <access/stratnum.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

// ORDER BY ... USING can name any order of the numbers.
bool is_usual_order(const PathKey* key, Oid type) {
    return key->pk_opfamily == lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
}

// A sort key is computed last, and so can use what no scan has yet.
bool is_known_before_scan(Node* query) {
    return !expression_returns_set(query) && !contain_window_function(query) &&
           !contain_agg_clause(query);
}

// How many rows the query may take from the scan, or 0 if there is no telling. Too few cost another
// pass over the index, so some are added for dead rows, and many for ties that must be sorted.
int32 expected_rows(PlannerInfo* root, const IndexOptInfo* index) {
    constexpr double kMost = 10000;
    constexpr double kForTies = 100;
    // An index of words makes no passes.
    if (root->limit_tuples <= 0 || bms_membership(root->all_baserels) != BMS_SINGLETON ||
        value_kind(index) == index::ValueKind::Words) {
        return 0;
    }
    List* filters = NIL;
    ListCell* cell = nullptr;
    foreach (cell, index->indrestrictinfo) {
        auto* info = lfirst_node(RestrictInfo, cell);
        const bool names_group =
            is_opclause(info->clause) && value_column(index) > 0 &&
            op_in_opfamily(castNode(OpExpr, info->clause)->opno, index->opfamily[0]);
        filters = names_group ? filters : lappend(filters, info);
    }
    const Selectivity share = clauselist_selectivity(root, filters, 0, JOIN_INNER, nullptr);
    const double rows =
        root->limit_tuples * (filters == NIL ? 1.1 : 2 / std::max(share, 1 / kMost));
    return static_cast<int32>(
        std::min(kMost, 1 + rows + (list_length(root->query_pathkeys) > 1 ? kForTies : 0)));
}

// The index's operator that gives the order of this key, or NULL.
Expr* index_ordering(PlannerInfo* root, IndexOptInfo* index, PathKey* key, Expr* expression) {
    const std::optional<Ranking> ranking = recognize_ranking(expression);
    const bool is_ascending = static_cast<int>(direction_of(key)) == BTLessStrategyNumber;
    if (!ranking || ranking->call.on_trigrams || ranking->is_ascending != is_ascending) {
        return nullptr;
    }
    const MeasureCall& call = ranking->call;
    const std::optional<Operands> operands =
        match_operands(root, index, call.measure, call.on_words, call.left, call.right);
    if (!operands || !is_known_before_scan(as_node(operands->query))) {
        return nullptr;
    }
    const int32 expected = expected_rows(root, index);
    Oid ordering = operator_of(index, kRankStrategy);
    Expr* argument = pack_ordering(operands->query, call.measure, key->pk_nulls_first, expected);
    // The plain distance will do where there is no more to say, and before the extension is
    // updated.
    if (const Oid distance = operator_of(index, kDistanceStrategy);
        OidIsValid(distance) && (expected == 0 || !OidIsValid(ordering)) && !key->pk_nulls_first &&
        (call.measure == Measure::EditDistance || call.measure == Measure::Jaccard)) {
        ordering = distance;
        argument = operands->query;
    }
    // It is never computed, but the planner looks up the key's sort operator by its type.
    return OidIsValid(ordering)
               ? make_opclause(ordering, exprType(as_node(expression)), false, operands->value,
                               argument, InvalidOid, index->indexcollations[value_column(index)])
               : nullptr;
}

PathKey* key_for(const IndexOptInfo* index, Expr* ordering) {
    EquivalenceMember* member = makeNode(EquivalenceMember);
    member->em_expr = ordering;
    member->em_relids = index->rel->relids;
    PathKey* key = makeNode(PathKey);
    key->pk_eclass = makeNode(EquivalenceClass);
    key->pk_eclass->ec_members = lappend(NIL, member);
    key->pk_opfamily = get_op_opfamily_sortfamily(castNode(OpExpr, ordering)->opno,
                                                  index->opfamily[value_column(index)]);
    direction_of(key) =
        static_cast<std::decay_t<decltype(direction_of(key))>>(BTLessStrategyNumber);
    return key;
}

void add_paths_for(PlannerInfo* root, IndexOptInfo* index, Expr* ordering) {
    List* const order = root->query_pathkeys;
    List* const indexes = index->rel->indexlist;
    root->query_pathkeys = lappend(NIL, key_for(index, ordering));
    index->rel->indexlist = lappend(NIL, index);
    index->amcanorderbyop = true;
    create_index_paths(root, index->rel);
    index->amcanorderbyop = false;
    index->rel->indexlist = indexes;
    root->query_pathkeys = order;

    for_each_index_path(
        index->rel,
        [](IndexPath* path, void* planner) {
            auto* root = static_cast<PlannerInfo*>(planner);
            if (path->indexorderbys != NIL) {
                path->path.pathkeys = lappend(NIL, linitial(root->query_pathkeys));
                path->path.parallel_safe = path->path.parallel_safe &&
                                           is_parallel_safe(root, as_node(path->indexorderbys));
            }
        },
        root);
}

}  // namespace

void add_ordered_paths(PlannerInfo* root, IndexOptInfo* index) {
    // An ordered scan measures some rows before a policy has seen them.
    const bool has_hidden_rows = index->rel->baserestrict_min_security < root->qual_security_level;
    if (root->query_pathkeys == NIL || (has_hidden_rows && !is_discreet(index))) {
        return;
    }
    auto* key = linitial_node(PathKey, root->query_pathkeys);
    ListCell* cell = nullptr;
    foreach (cell, key->pk_eclass->ec_members) {
        const auto* member = lfirst_node(EquivalenceMember, cell);
        if (member->em_is_child || key->pk_eclass->ec_has_volatile ||
            !is_usual_order(key, member->em_datatype)) {
            continue;
        }
        Expr* ordering =
            index_ordering(root, index, key, for_member(root, index->rel, member->em_expr));
        // The scan computes all the index's columns for a row that it measures.
        if (ordering != nullptr &&
            may_plan_call(root, as_node(lappend(list_copy(index->indexprs), ordering)))) {
            add_paths_for(root, index, ordering);
            return;
        }
    }
}

}  // namespace simjoin::pg
