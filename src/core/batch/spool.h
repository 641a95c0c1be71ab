#pragma once

#include <memory>
#include <vector>

#include "core/matcher/spec.h"
#include "core/rows/stored_row.h"

namespace simjoin {

// The rows of one side in temporary files, sorted by block, size and value. A batch of them then
// covers a narrow range of sizes, and only the other side's rows near that range can match it.
class Spool final : public RowSink, public RowSource {
  public:
    // A stretch of the sort order, inclusive at both ends.
    struct KeyRange {
        int64_t first;
        int64_t last;
    };

    Spool(std::unique_ptr<Sorter> sorter, RowEncoder encoder, bool largest_first);

    // Drops a row without a value.
    bool add(const InputRow& input) override;
    void sort();

    uint64_t row_count() const { return row_count_; }

    // Adds the next rows, up to `last_key`, until the sink is full. Returns whether more may
    // follow.
    bool read(RowSink& sink, int64_t last_key);
    bool read(RowSink& sink) override { return read(sink, INT64_MAX); }

    // Where the possible partners of a sealed batch lie.
    KeyRange partners_of(const ValueTable& values, const Threshold& threshold) const;

    void mark() { sorter_->mark(); }
    void restore() { sorter_->restore(); }

    // Goes back to the mark, then moves it on to the first row at or after the key.
    void advance_mark(int64_t key);

  private:
    int64_t class_key(uint32_t block, uint32_t size) const;

    std::unique_ptr<Sorter> sorter_;
    RowEncoder encoder_;
    bool largest_first_;
    uint64_t row_count_ = 0;
    std::vector<SetElement> elements_;
};

}  // namespace simjoin
