#include "core/nearest/nearest_rows.h"

#include "core/base/radix_sort.h"
#include "core/matcher/memory_shares.h"

namespace simjoin {
namespace {

bool admits_all_of(const Threshold& rung, const Threshold& threshold) {
    return rung.accepts_everything() || rung.accepts(threshold.limit());
}

}  // namespace

NearestRows::NearestRows(const JoinSpec& spec, JoinHost& host, bool keeps_nulls)
    : spec_(spec),
      host_(host),
      rows_(spec.threshold.measure(), spec.equality,
            {.memory = share::kSearchedRows.of(spec.memory), .keeps_nulls = keeps_nulls}) {}

bool NearestRows::load(RowSource& source) {
    if (source.read(rows_)) {
        return false;
    }
    rows_.seal(RowRank::Any);
    statistics_.batches = 1;
    return true;
}

void NearestRows::aim_at(const Value& value, uint32_t block) {
    probe_.emplace(spec_.threshold.measure(), spec_.equality);
    probe_->intern(value, block % (1U << kBlockBits));
    probe_->sort({});
}

// The ladder ends at the first threshold, which is most often the only one. Once a looser one has
// come, any may.
void NearestRows::reach(const Threshold& threshold) {
    if (ladder_ && admits_all_of(spec_.threshold, threshold)) {
        return;
    }
    spec_.threshold = ladder_ ? Threshold::loosest(threshold.measure()) : threshold;
    ladder_.emplace(spec_, host_, rows_.values(), tight_rungs(spec_, host_, rows_),
                    spec_.memory - std::min(spec_.memory, rows_.memory()));
    ladder_->thin_to_fit();
}

Generator<const Row*> NearestRows::rows_within(Threshold threshold, bool may_stop_early) {
    SIMJOIN_ASSERT(probe_.has_value());
    reach(threshold);
    size_t first = 0;
    while (!may_stop_early && !admits_all_of(ladder_->threshold(first), threshold)) {
        ++first;
    }
    for (auto climb = ladder_->climb(*probe_, first, statistics_);
         const MatcherLadder::Found* found = climb.next();) {
        std::erase_if(found->matches, [&](const Match& match) {
            return !threshold.accepts(match.score) ||
                   (found->rung > first &&
                    ladder_->threshold(found->rung - 1).accepts(match.score));
        });
        found->is_satisfied = admits_all_of(ladder_->threshold(found->rung), threshold);
        for (ranked_.assign(threshold.measure(), rows_, found->matches); !ranked_.empty();) {
            co_yield ranked_.take().row;
        }
    }
}

std::span<const Row> NearestRows::rows_without_value() {
    const std::span<const Row> rows = rows_.rows();
    const uint32_t values = rows_.values().count();
    return values == 0 ? rows : rows.subspan(&rows_.rows_of(values - 1).back() + 1 - rows.data());
}

std::span<const Row* const> NearestRows::all_rows() {
    if (in_order_.empty()) {
        for (const Row& row : rows_.rows()) {
            append(in_order_, &row);
        }
        radix_sort(in_order_, [](const Row* row) { return signed_key(row->order()); });
    }
    return in_order_;
}

const JoinStatistics& NearestRows::statistics() {
    statistics_.peak_memory =
        std::max(statistics_.peak_memory,
                 rows_.memory() + (ladder_ ? ladder_->memory() : 0) + memory_of(in_order_));
    return statistics_;
}

}  // namespace simjoin
