// The core's engine, for rows that are all in memory.
#pragma once

#include <functional>

#include "column.h"
#include "core/host/matching_host.h"
#include "core/nearest/top_join.h"

namespace simjoin::spark {

// A match, as the positions of its rows.
struct IndexPair {
    uint32_t left;
    uint32_t right;
    double score;
};

// The rows first, first + step, ... below end. Each has its position as its order.
struct NumberedRows final : RowSource {
    std::function<Value(size_t)> value_at;
    size_t next = 0;
    size_t end = 0;
    size_t step = 1;

    bool read(RowSink& sink) override;
};

inline IndexPair index_pair(const RowPair& pair) {
    return {static_cast<uint32_t>(pair.left->order()), static_cast<uint32_t>(pair.right->order()),
            pair.score};
}

// Has no files: Spark bounds the memory, by the size of a partition or of a broadcast.
class MemoryHost : public MatchingHost {
  public:
    static constexpr size_t kAllTheMemory = SIZE_MAX / 64;

    static JoinSpec spec_for(const Threshold& threshold, uint32_t top = 0,
                             PairOrder order = PairOrder::Any) {
        return {.threshold = threshold,
                .memory = kAllTheMemory,
                .pair_order = order,
                .top = top,
                .keeps_right_resident = true};
    }

    std::unique_ptr<Sorter> make_sorter(size_t memory) override;
    std::unique_ptr<TempFile> make_file() override;
};

// Indexes the right rows once, for any number of runs of left rows.
class ResidentJoin final : private MemoryHost {
  public:
    ResidentJoin(const Threshold& threshold, NumberedRows right, uint32_t top = 0,
                 PairOrder order = PairOrder::Any);

    // One generator at a time.
    Generator<IndexPair> pairs(NumberedRows left);

  private:
    NumberedRows left_;
    NumberedRows right_;
    TopJoin engine_;
};

// The column's bytes must outlive the rows.
NumberedRows rows_of(const Column& column, Measure measure, size_t first = 0, size_t step = 1);

}  // namespace simjoin::spark
