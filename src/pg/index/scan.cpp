// Index scans. No lock or pin outlasts a call: a row that a vacuum has removed since it was found,
// and whose place has been taken, is invisible to an MVCC snapshot.
//
// An ordered scan returns its rows in their true order, and never asks the executor to reorder
// them: in many minor releases, a row that has waited in the executor's queue has lost its ctid.
#include "core/index_search/ordered_rows.h"
#include "pg/index/access_method.h"
#include "pg/index/condition.h"
#include "pg/index/open_index.h"
#include "pg/index/table_rows.h"
#include "pg/server/compat.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/relscan.h>
#include <pgstat.h>
#include <utils/snapmgr.h>
}

namespace simjoin::pg {
namespace {

using index::Hit;

class Scan {
  public:
    Scan(IndexScanDesc scan, OpenIndex& opened, MemoryContext context, MemoryContext scratch)
        : scan_(scan),
          context_(context),
          scratch_(scratch),
          opened_(opened),
          searcher_(index::Searcher::make(*opened.index, static_cast<Simd>(settings.simd))),
          table_(scan, context) {}

    // These are on the server side.
    void restart() { has_started_ = false; }
    void start_if_new();
    bool next();
    int64 fill(TIDBitmap* bitmap);
    void end();

  private:
    void start();
    bool choose_groups();
    void find_matches();
    std::optional<Ordering> ordering() const;
    std::optional<Threshold> floor_of(const Ordering& order) const;
    void start_ranking(const Ordering& order, std::optional<Threshold> floor);

    // These are on the C++ side.
    void keep_matches(const Condition& condition, bool is_first);
    void list_rows(index::HitList& list, bool nulls, bool others);
    bool next_listed();
    bool next_ranked();
    bool next_null();
    void emit(tree::RowId row, bool is_exact);

    std::span<const ScanKeyData> keys() const {
        return {scan_->keyData, static_cast<size_t>(scan_->numberOfKeys)};
    }
    index::ValueKind kind() const { return opened_.index->meta().kind; }
    bool is_on_value(const ScanKeyData& key) const {
        return key.sk_attno - 1 == value_column(scan_->indexRelation);
    }

    IndexScanDesc scan_;
    MemoryContext context_;
    MemoryContext scratch_;
    OpenIndex& opened_;
    std::unique_ptr<index::Searcher> searcher_;
    GroupList groups_;
    TableRows table_;

    bool has_started_ = false;
    bool has_conditions_ = false;  // on the value
    bool has_only_screens_ = false;
    index::HitList listed_;
    index::HitList more_matches_;
    size_t returned_ = 0;

    // For an ordered scan.
    std::optional<index::OrderedRows> ranked_;
    bool nulls_first_ = false;
    std::optional<index::HitList> nulls_;  // listed when they are due
};

void Scan::start_if_new() {
    if (has_started_) {
        return;
    }
    has_started_ = true;
    returned_ = 0;
    ranked_.reset();
    nulls_.reset();
    listed_.clear();
    opened_.pager.read_for(scan_->xs_snapshot);
    pgstat_count_index_scan(scan_->indexRelation);
    COUNT_INDEX_SEARCH(scan_);
    MemoryContextReset(scratch_);
    MemoryContext caller = MemoryContextSwitchTo(scratch_);
    start();
    MemoryContextSwitchTo(caller);
}

void Scan::start() {
    const auto is_null = [](const ScanKeyData& key) { return (key.sk_flags & SK_ISNULL) != 0; };
    if (std::ranges::any_of(keys(), is_null) || !choose_groups()) {
        return;
    }
    // An MVCC snapshot was taken before the index was opened, and sees nothing that came later.
    if (IsMVCCSnapshot(scan_->xs_snapshot)) {
        searcher_->keep_to_present();
    } else {
        guard_index(scan_->indexRelation, [&] { opened_.index->shelves().refresh(); });
    }
    has_conditions_ = !keys().empty() && is_on_value(keys().back());
    has_only_screens_ = std::ranges::all_of(
        keys(), [](const ScanKeyData& key) { return key.sk_strategy == kScreenStrategy; });
    if (const std::optional<Ordering> order = ordering(); order && order->query) {
        start_ranking(*order, floor_of(*order));
    } else if (has_conditions_) {
        find_matches();
    } else {
        guard_index(scan_->indexRelation, [&] { list_rows(listed_, true, true); });
    }
}

// Returns false if no row can be in them. One equality on each column is enough, as all are
// screens.
bool Scan::choose_groups() {
    const int columns = value_column(scan_->indexRelation);
    if (columns == 0) {
        return true;
    }
    std::array<Equality, INDEX_MAX_KEYS> equalities;
    int known = 0;
    for (const ScanKeyData& key : keys()) {
        if (known < columns && key.sk_attno - 1 == known) {
            const std::optional<Equality> equality = unpack_equality(key.sk_argument);
            if (!equality) {
                return false;
            }
            equalities[known++] = *equality;
        }
    }
    const bool are_known =
        known == columns && !opened_.is_stale && groups_.assign(scan_->indexRelation, equalities);
    guard([&] { are_known ? searcher_->keep_to(groups_.groups()) : searcher_->keep_to_all(); });
    return true;
}

void Scan::find_matches() {
    bool is_first = true;
    for (const ScanKeyData& key : keys()) {
        if (!is_on_value(key) || (!is_first && listed_.empty())) {
            continue;
        }
        const std::span<const Condition> conditions =
            unpack_conditions(key.sk_argument, kind(), value_type(scan_->indexRelation));
        if (conditions.empty()) {
            listed_.clear();
            return;
        }
        for (const Condition& condition : conditions) {
            guard_index(scan_->indexRelation, [&] { keep_matches(condition, is_first); });
            is_first = false;
        }
    }
}

void Scan::keep_matches(const Condition& condition, bool is_first) {
    if (opened_.is_stale) {
        list_rows(listed_, false, true);
        return;
    }
    index::HitCollector collector(condition.threshold, is_first ? listed_ : more_matches_);
    for (const Datum query : condition.queries) {
        searcher_->set_query(call_server([&] { return opened_.values.read_query(query); }));
        searcher_->search(collector);
    }
    collector.finish();
    if (!is_first) {
        index::intersect(listed_, more_matches_);
    }
}

std::optional<Ordering> Scan::ordering() const {
    if (scan_->numberOfOrderBys == 0 || (scan_->orderByData->sk_flags & SK_ISNULL) != 0) {
        return {};
    }
    const ScanKeyData& key = *scan_->orderByData;
    const Oid type = value_type(scan_->indexRelation);
    return key.sk_strategy == kRankStrategy
               ? unpack_ordering(key.sk_argument, kind(), type)
               : Ordering{key.sk_argument,
                          type == TEXTOID ? Measure::EditDistance : Measure::Jaccard};
}

// The only condition, if it is on the very score that orders the scan, as in a search box. An index
// of words then stops at that score, and does not list the matches first.
std::optional<Threshold> Scan::floor_of(const Ordering& order) const {
    const auto on_value = [&](const ScanKeyData& key) { return is_on_value(key); };
    if (kind() != index::ValueKind::Words || opened_.is_stale ||
        std::ranges::count_if(keys(), on_value) != 1) {
        return {};
    }
    const std::span<const Condition> conditions =
        unpack_conditions(keys().back().sk_argument, kind(), TEXTOID);
    const bool is_same = conditions.size() == 1 && conditions[0].queries.size() == 1 &&
                         conditions[0].threshold.measure() == order.measure &&
                         text_bytes(conditions[0].queries[0]) == text_bytes(*order.query);
    return is_same ? std::optional(conditions[0].threshold) : std::nullopt;
}

void Scan::start_ranking(const Ordering& order, std::optional<Threshold> floor) {
    constexpr size_t kLeastBatch = 1 << 16;
    // So few matches are sooner measured one by one than found again among all rows.
    constexpr size_t kFewMatches = 32;
    const Datum query = *order.query;
    const Measure measure = order.measure;
    nulls_first_ = order.nulls_first;
    const bool lists_matches = has_conditions_ && !floor;
    if (lists_matches) {
        find_matches();
    }
    const Chars value = opened_.values.read_query(query);
    guard_index(scan_->indexRelation, [&] {
        const auto cost_of = [this, measure, query](tree::RowId row) {
            return call_server([&] { return table_.cost_of(row, measure, query); });
        };
        const auto nearest = [&] {
            searcher_->set_query(value);
            return index::NearestHits(*searcher_, floor.value_or(Threshold::loosest(measure)),
                                      order.expected_rows,
                                      std::max(kLeastBatch, work_mem * size_t{1024} / sizeof(Hit)));
        };
        if (opened_.is_stale && !has_conditions_) {
            list_rows(listed_, false, true);
        }
        if (opened_.is_stale || (lists_matches && listed_.size() <= kFewMatches)) {
            ranked_.emplace(std::nullopt, listed_, cost_of);
        } else if (lists_matches) {
            ranked_.emplace(nearest(), listed_, cost_of);
        } else {
            ranked_.emplace(nearest(), cost_of);
        }
    });
}

void Scan::list_rows(index::HitList& list, bool nulls, bool others) {
    index::HitCollector collector(Threshold::loosest(Measure::EditDistance), list);
    if (nulls) {
        searcher_->list_null_rows(collector);
    }
    if (others) {
        searcher_->list_other_rows(collector);
    }
    collector.finish();
}

bool Scan::next() {
    return guard_index(scan_->indexRelation, [&] {
        return !ranked_       ? next_listed()
               : nulls_first_ ? next_null() || next_ranked()
                              : next_ranked() || next_null();
    });
}

bool Scan::next_listed() {
    if (returned_ == listed_.size()) {
        return false;
    }
    const Hit& hit = listed_[returned_++];
    emit(hit.row, hit.is_exact != 0);
    return true;
}

bool Scan::next_ranked() {
    const std::optional<tree::RowId> row = ranked_->next();
    if (row) {
        const Hit* match = index::find_row(listed_, *row);
        emit(*row, !has_conditions_ || (match != nullptr && match->is_exact != 0));
    }
    return row.has_value();
}

bool Scan::next_null() {
    if (!nulls_) {
        list_rows(nulls_.emplace(), !has_conditions_, false);
    }
    if (returned_ == nulls_->size()) {
        return false;
    }
    emit((*nulls_)[returned_++].row, true);
    return true;
}

void Scan::emit(tree::RowId row, bool is_exact) {
    scan_->xs_heaptid = to_tid(row);
    // A screen is true of any row, so to check it would only take time.
    scan_->xs_recheck = !has_only_screens_ &&
                        (!is_exact || opened_.is_stale || !IsMVCCSnapshot(scan_->xs_snapshot));
    scan_->xs_recheckorderby = false;
}

int64 Scan::fill(TIDBitmap* bitmap) {
    while (next()) {
        tbm_add_tuples(bitmap, &scan_->xs_heaptid, 1, scan_->xs_recheck);
        CHECK_FOR_INTERRUPTS();
    }
    return static_cast<int64>(listed_.size());
}

void Scan::end() {
    table_.close();
    MemoryContextDelete(context_);
}

Scan& state_of(IndexScanDesc scan) {
    return *static_cast<Scan*>(scan->opaque);
}

}  // namespace

IndexScanDesc begin_scan(Relation index, int keys, int orderings) {
    if (orderings > 1) {
        elog(ERROR, "a simjoin index orders by one distance only");
    }
    IndexScanDesc scan = RelationGetIndexScan(index, keys, orderings);
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin scan", ALLOCSET_SMALL_SIZES);
    MemoryContext scratch = AllocSetContextCreate(context, "simjoin keys", ALLOCSET_SMALL_SIZES);
    scan->xs_orderbyvals =
        static_cast<Datum*>(MemoryContextAllocZero(context, orderings * sizeof(Datum)));
    scan->xs_orderbynulls = static_cast<bool*>(MemoryContextAllocZero(context, orderings));
    scan->opaque =
        make_owned<Scan>(context, scan, OpenIndex::open(index, context), context, scratch);
    return scan;
}

void restart_scan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey orderings,
                  int /*ordering_count*/) {
    if (keys != nullptr && scan->numberOfKeys > 0) {
        memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
    }
    if (orderings != nullptr && scan->numberOfOrderBys > 0) {
        memmove(scan->orderByData, orderings, scan->numberOfOrderBys * sizeof(ScanKeyData));
    }
    state_of(scan).restart();
}

bool get_next_row(IndexScanDesc scan, ScanDirection /*direction*/) {
    state_of(scan).start_if_new();
    return state_of(scan).next();
}

int64 get_all_rows(IndexScanDesc scan, TIDBitmap* bitmap) {
    state_of(scan).start_if_new();
    return state_of(scan).fill(bitmap);
}

void end_scan(IndexScanDesc scan) {
    state_of(scan).end();
}

}  // namespace simjoin::pg
