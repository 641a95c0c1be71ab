#pragma once

#include <vector>

#include "core/base/arena.h"
#include "core/partition/partition_plan.h"
#include "core/rows/partition_file.h"

namespace simjoin {

// Copies of some stored rows, chosen by their place alone, so the same rows give the same sample.
class RowSample {
  public:
    // Takes enough of one side's rows to reveal the keys that many rows share, within the memory.
    // The files have `size` in all their slices. Returns whether any row has a value.
    bool draw(const std::vector<TempFile*>& files, uint32_t slice_count, PartitionSize size,
              Side side, size_t memory);

    void add(StoredRow row, Side side, double weight);

    std::span<const SampledRow> rows() const { return rows_; }

  private:
    Arena bytes_;
    std::vector<SampledRow> rows_;
};

}  // namespace simjoin
