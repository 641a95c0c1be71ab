// What a scan of the index costs. The constants are microseconds, measured with the index cached.
#include <cmath>

#include "core/index_search/pieces.h"
#include "core/index_search/searcher.h"
#include "pg/index/access_method.h"
#include "pg/index/open_index.h"
#include "pg/index_plan/stand_ins.h"
#include "pg/planner/selectivity.h"

extern "C" {
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <utils/selfuncs.h>
}

namespace simjoin::pg {
namespace {

struct SearchEstimate {
    double time;
    Selectivity returned;
};

// The server evaluates about 160 simple operators in a microsecond.
Cost cost_of(double microseconds) {
    return 160 * cpu_operator_cost * microseconds;
}

double string_search_time(const Contents& contents, const Threshold& threshold, double length) {
    const double edits = threshold.max_edits(static_cast<uint32_t>(length));
    const double in_reach = contents.rows * std::min(1.0, (2 * edits + 1) / length);
    const double verified_share = std::min(1.0, std::pow(1.6 * edits / length, 5));
    const bool is_short = length < contents.meta.long_from();
    const double scan = in_reach * ((is_short ? 0.002 : 0.015) + verified_share * 0.003 * length);
    const double plain_edits = !is_short && allows_swaps(threshold.measure()) ? 2 * edits : edits;
    if (plain_edits > contents.meta.max_edits || (!is_short && contents.meta.is_trained == 0)) {
        return 3 + scan;
    }
    const double probed_share = (edits + 1) * std::pow(3.5, -std::min(7.0, length / (edits + 1)));
    // Grams of a small alphabet are long, and so are their prefixes.
    const double probes =
        (edits + 1) * (edits + 1) * (is_short ? 1.5 : contents.meta.signature_width);
    return 2 + 1.5 * probes + scan * std::min(1.0, probed_share);
}

// Always a scan of signatures, of which more pass the lower the score.
double pairing_search_time(const Contents& contents, const Threshold& threshold, double length) {
    const double verified_share = std::min(1.0, std::pow(3 * (1 - threshold.limit()), 4));
    const double per_row = length < contents.meta.long_from() ? 0.002 : 0.015;
    return 3 + contents.rows * (per_row + verified_share * 0.004 * length);
}

double set_search_time(const Contents& contents, const Threshold& threshold, double size) {
    const double score = threshold.limit();
    const double least = threshold.measure() == Measure::Cosine ? score * score : score;
    const double scan =
        contents.rows * (1 - least * least) * (0.008 + 0.001 * size * std::pow(1 - least, 3));
    // Below what the index was built for, more and more of the larger sizes must be scanned.
    const double served = contents.meta.min_score * contents.meta.min_score;
    const double scanned_share = contents.meta.is_trained == 0 ? 1
                                 : least >= served             ? 0
                                                               : 1 - least / served;
    return 3 + (1 - least) * size + scan * std::max(scanned_share, 0.03 * (1 - least));
}

double search_time(const Contents& contents, const Threshold& threshold, double size) {
    if (family_of(threshold.measure()) == Family::Pairing) {
        return pairing_search_time(contents, threshold, size);
    }
    return compares_strings(threshold.measure()) ? string_search_time(contents, threshold, size)
                                                 : set_search_time(contents, threshold, size);
}

SearchEstimate estimate_part_search(const Contents& contents, double edits, double length,
                                    double places) {
    const double piece = length / (edits + 1);
    if (piece < 1 || edits > index::kMostEditsForPieces) {
        return {3 + 0.02 * contents.rows, 1};
    }
    // In a prefix, a piece may have moved either way.
    const double tried = std::max(places, 2 * edits + 1);
    const double per_piece = tried * piece_probability(std::min<double>(piece, index::kGramLength));
    return {5 + std::min(length, 64.0) * (3 + 0.004 * contents.rows * per_piece),
            std::min(1.0, (edits + 1) * tried * piece_probability(piece))};
}

// Whether so many rows seem to have the query as a part, or to be an edit from that. Statistics
// cannot tell, so the index is asked, as a B-tree is for its ends.
bool has_near_rows(const IndexOptInfo* index, Datum query, Measure measure, double rows) {
    Relation relation = index_open(index->indexoid, NoLock);
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin estimate", ALLOCSET_SMALL_SIZES);
    OpenIndex& opened = OpenIndex::open(relation, context);
    const Chars value = opened.values.read_query(query);
    const bool has_them = guard_index(relation, [&] {
        const auto searcher = index::Searcher::make(*opened.index);
        searcher->set_query(value);
        index::HitList hits;
        return std::ranges::any_of(std::array{0, 1}, [&](int edits) {
            index::HitCollector collector(Threshold(measure, edits), hits);
            const bool found_every_row = searcher->search(collector);
            collector.finish();
            return !found_every_row && static_cast<double>(hits.size()) >= rows;
        });
    });
    MemoryContextDelete(context);
    index_close(relation, NoLock);
    return has_them;
}

// The nearest rows are taken to be an edit or two away, and some hundreds to be measured for them.
// Behind a filter many more are needed. If they are not that near, nearly all rows are measured,
// where a scan of the table measures only those that pass.
double part_ordering_time(PlannerInfo* root, const IndexPath* path, const Contents& contents,
                          double rows_needed) {
    constexpr double kTimePerMeasuredRow = 1.5;
    constexpr double kLongestQueryTried = 100;
    List* operands = linitial_node(OpExpr, path->indexorderbys)->args;
    SimilarityClause clause{};
    clause.measure = Measure::SubstringDistance;
    clause.left = as_expr(linitial(operands));
    clause.right = query_in(as_expr(lsecond(operands)));
    const double length = estimate_value_size(root, clause);
    const double edits = std::min(2.0, std::floor(length / 4));
    const SearchEstimate search =
        estimate_part_search(contents, edits, length, estimate_places(root, clause));
    const double few_rows = std::min(contents.rows, 30 * rows_needed);
    const bool is_filtered = root->limit_tuples > 0 && rows_needed > 2 * root->limit_tuples;
    const bool can_ask = IsA(clause.right, Const) && !castNode(Const, clause.right)->constisnull &&
                         length <= kLongestQueryTried && contents.meta.is_grouped == 0 &&
                         root->qual_security_level == 0;
    const bool measures_all =
        is_filtered && can_ask && few_rows < contents.rows &&
        !has_near_rows(path->indexinfo, castNode(Const, clause.right)->constvalue,
                       ordering_measure(as_expr(lsecond(operands))), rows_needed);
    return 1.5 * search.time + kTimePerMeasuredRow * (measures_all ? contents.rows : few_rows);
}

// Mostly a scan of the vocabulary, which grows more slowly than the table.
double word_search_time(double rows) {
    return 20 + 0.06 * std::pow(rows, 0.75);
}

// One pass over the values, with a threshold that closes in.
double scan_time(const Contents& contents, double size) {
    return 3 + contents.rows * (contents.meta.kind == index::ValueKind::Strings
                                    ? 0.006 + 0.0003 * size
                                    : 0.008 + 0.0005 * size);
}

// An ordered scan makes a few searches, and is then taken to go beyond what they can find. Each of
// its passes finds sixteen times as many rows as the one before, at a looser and slower threshold.
double ordering_time(PlannerInfo* root, const IndexPath* path, const Contents& contents,
                     double rows_needed) {
    if (contents.meta.kind == index::ValueKind::Parts) {
        return part_ordering_time(root, path, contents, rows_needed);
    }
    if (contents.meta.kind == index::ValueKind::Words) {
        constexpr double kTimePerWordedRow = 2;
        return word_search_time(contents.rows) + kTimePerWordedRow * rows_needed;
    }
    const bool on_text = contents.meta.kind == index::ValueKind::Strings;
    SimilarityClause clause{};
    clause.measure = on_text ? Measure::EditDistance : Measure::Jaccard;
    clause.left = clause.right =
        as_expr(linitial(linitial_node(OpExpr, path->indexorderbys)->args));
    const double size = estimate_value_size(root, clause);
    const Threshold loosest(clause.measure,
                            on_text ? contents.meta.max_edits : contents.meta.min_score);
    const double passes = std::max(1.0, std::ceil(std::log2(rows_needed) / 4));
    const double scan = scan_time(contents, size);
    return std::min(scan, search_time(contents, loosest, size)) + scan * passes * passes;
}

// A path's conditions, by what they do for the scan.
struct Keys {
    List* equalities = NIL;  // RestrictInfos on leading columns
    bool has_groups = true;  // every leading column has one
    double groups = 1;
    List* conditions = NIL;  // RestrictInfos on the value
};

Keys keys_of(const IndexPath* path) {
    constexpr double kUsualListLength = 10;
    Keys keys;
    int columns = 0;
    ListCell* cell = nullptr;
    foreach (cell, path->indexclauses) {
        const auto* clause = lfirst_node(IndexClause, cell);
        if (clause->indexcol == value_column(path->indexinfo)) {
            keys.conditions = lappend(keys.conditions, clause->rinfo);
            continue;
        }
        keys.equalities = lappend(keys.equalities, clause->rinfo);
        columns += clause->indexcol == columns ? 1 : 0;
        if (Expr* any = clause->rinfo->clause; IsA(any, ScalarArrayOpExpr)) {
            List* values = elements_of(as_expr(lsecond(castNode(ScalarArrayOpExpr, any)->args)));
            keys.groups *= values != NIL ? list_length(values) : kUsualListLength;
        }
    }
    keys.has_groups = columns == value_column(path->indexinfo);
    return keys;
}

SearchEstimate estimate_condition(PlannerInfo* root, const StandIn& stand_in, const Keys& keys,
                                  Contents contents) {
    const std::optional<Threshold> threshold = estimate_threshold(root, stand_in.clause);
    if (!threshold) {
        return {0, 0};
    }
    const Selectivity matches = stand_in.selectivity(root);
    if (contents.meta.kind == index::ValueKind::Words) {
        return keys.has_groups
                   ? SearchEstimate{keys.groups * word_search_time(contents.rows / keys.groups),
                                    matches}
                   : SearchEstimate{3 + 0.02 * contents.rows, 1};
    }
    SimilarityClause one_query = stand_in.clause;
    if (IsA(stand_in.original, ScalarArrayOpExpr) && is_symmetric(one_query.measure)) {
        one_query.right = one_query.left;
    }
    const double size = estimate_value_size(root, one_query);
    contents.rows /= keys.has_groups ? keys.groups : 1;
    if (contents.meta.kind == index::ValueKind::Parts) {
        const SearchEstimate search =
            estimate_part_search(contents, keys.has_groups ? threshold->limit() : size, size,
                                 estimate_places(root, stand_in.clause));
        return {stand_in.queries * keys.groups * search.time,
                std::clamp(stand_in.queries * search.returned, matches, 1.0)};
    }
    return {
        stand_in.queries * (keys.has_groups ? keys.groups * search_time(contents, *threshold, size)
                                            : 2 * scan_time(contents, size)),
        matches};
}

// Whether a scan of an index of words is ordered by the score in its only condition.
bool stops_at_condition(const IndexPath* path, const Contents& contents, const Keys& keys) {
    if (contents.meta.kind != index::ValueKind::Words || path->indexorderbys == NIL ||
        !keys.has_groups || list_length(keys.conditions) != 1) {
        return false;
    }
    const StandIn* stand_in = stand_in_of(linitial_node(RestrictInfo, keys.conditions));
    Expr* ordering = as_expr(lsecond(linitial_node(OpExpr, path->indexorderbys)->args));
    return stand_in != nullptr && stand_in->clause.measure == ordering_measure(ordering) &&
           (equal(query_in(ordering), stand_in->clause.right) ||
            equal(query_in(ordering), stand_in->clause.left));
}

}  // namespace

void estimate_scan_cost(PlannerInfo* root, IndexPath* path, double loops, Cost* startup,
                        Cost* total, Selectivity* selectivity, double* correlation, double* pages) {
    constexpr double kHeapOrderCorrelation = 0.9;
    constexpr double kTimePerPage = 1;
    constexpr double kTimePerMatch = 0.1;
    constexpr double kTimePerOrderedRow = 1;
    IndexOptInfo* index = path->indexinfo;
    const auto share_meeting = [&](List* clauses) {
        return clauselist_selectivity(root, clauses, static_cast<int>(index->rel->relid),
                                      JOIN_INNER, nullptr);
    };
    // A query that needs no column is offered an index-only scan, but this index holds no pin to
    // keep a vacuum from setting the visibility map behind it. Only this call sees each path.
    path->path.pathtype = T_IndexScan;
    // Matches are returned in the table's order, though seldom from adjacent pages.
    *correlation = path->indexorderbys == NIL ? kHeapOrderCorrelation : 0;

    Contents contents = describe_contents(index);
    const Keys keys = contents.is_stale ? Keys{} : keys_of(path);
    List* group_keys = keys.has_groups ? keys.equalities : NIL;
    const Selectivity group_share = share_meeting(group_keys);
    contents.rows *= group_share;
    *selectivity = share_meeting(add_predicate_to_index_quals(index, group_keys));
    if (contents.is_stale || (keys.conditions == NIL && path->indexorderbys == NIL)) {
        *correlation = 0;
        *pages = std::ceil(3 * keys.groups + group_share * index->pages);
        *startup = *total = random_page_cost * *pages + cost_of(kTimePerOrderedRow * contents.rows);
        return;
    }

    double time = 0;
    ListCell* cell = nullptr;
    foreach (cell, keys.conditions) {
        const StandIn* stand_in = stand_in_of(lfirst_node(RestrictInfo, cell));
        const SearchEstimate search =
            stand_in != nullptr ? estimate_condition(root, *stand_in, keys, contents)
                                : SearchEstimate{kTimePerPage * index->pages,
                                                 share_meeting(lappend(NIL, lfirst(cell)))};
        *selectivity *= search.returned;
        time += search.time;
    }
    const double matches = *selectivity * index->rel->tuples;
    time += keys.conditions != NIL ? kTimePerMatch * matches : 0;

    Cost passed_over = 0;
    double later_time = 0;
    if (stops_at_condition(path, contents, keys)) {
        // It does no more than an unordered scan. Where the matches are far more than estimated it
        // does far less, so it must look the cheaper even if they seem to be few.
        later_time = kTimePerMatch * matches;
        time = (time - later_time) / 2;
        *correlation = kHeapOrderCorrelation;
    } else if (path->indexorderbys != NIL) {
        // The planner spreads the total evenly over the rows, but the nearest are the dearest: they
        // take passes over the index, and come from as many pages of the table.
        const double wanted = std::max(1.0, root->limit_tuples);
        const double share = std::min(1.0, wanted / path->path.rows);
        const bool measures_all = contents.meta.kind == index::ValueKind::Words && !keys.has_groups;
        time += ordering_time(root, path, contents,
                              std::max(1.0, (measures_all ? 1 : share) * contents.rows));
        passed_over =
            random_page_cost * index_pages_fetched(std::max(0.0, share * matches - wanted),
                                                   index->rel->pages, index->pages, root);
        later_time = kTimePerOrderedRow * (keys.conditions == NIL ? contents.rows : 10 * matches);
    }

    *pages = std::min<double>(index->pages, std::ceil(time / kTimePerPage / 2));
    const double pages_read =
        index_pages_fetched(*pages * loops, index->pages, index->pages, root) / loops;
    *startup =
        cost_of(time) + 0.25 * seq_page_cost * pages_read + passed_over +
        index_other_operands_eval_cost(root, get_quals_from_indexclauses(path->indexclauses));
    *total = *startup + cost_of(later_time);
}

}  // namespace simjoin::pg
