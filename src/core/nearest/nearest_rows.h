#pragma once

#include <optional>
#include <vector>

#include "core/base/generator.h"
#include "core/batch/batch.h"
#include "core/nearest/ladder.h"
#include "core/nearest/ranked_rows.h"

namespace simjoin {

// Rows held in memory for one look-up after another, each with a value and a threshold of its own.
// Best first, a look-up climbs only as far up the ladder of thresholds as its rows are asked for.
class NearestRows {
  public:
    // The spec's threshold gives the measure. The host must outlive this.
    NearestRows(const JoinSpec& spec, JoinHost& host, bool keeps_nulls);

    // Returns false if the rows take more than half the memory. Nothing else may then be called.
    bool load(RowSource& source);

    // Lowers the memory allowed, before the first look-up. Returns what it then is.
    size_t limit_memory(size_t memory) { return spec_.memory = std::min(spec_.memory, memory); }

    // Copies the value.
    void aim_at(const Value& value, uint32_t block);

    // The rows of that block within the threshold, best first and in their order where they tie.
    // If the caller will take them all, a single search finds them. One generator at a time.
    Generator<const Row*> rows_within(Threshold threshold, bool may_stop_early);

    // In their order, and whatever their block.
    std::span<const Row> rows_without_value();
    std::span<const Row* const> all_rows();

    const JoinStatistics& statistics();

  private:
    void reach(const Threshold& threshold);

    JoinSpec spec_;
    JoinHost& host_;
    Batch rows_;
    std::optional<MatcherLadder> ladder_;
    std::optional<ValueTable> probe_;
    RankedRows ranked_;
    std::vector<const Row*> in_order_;
    JoinStatistics statistics_;
};

}  // namespace simjoin
