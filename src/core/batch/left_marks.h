#pragma once

#include <atomic>
#include <cstdint>

namespace simjoin {

// Which left rows have matched, where a row has copies in many partitions or processes: a bit for
// each, by its number.
class LeftMarks {
  public:
    static constexpr uint64_t kMaxRows = UINT32_MAX;

    static size_t words_for(uint64_t rows) { return rows / 64 + 1; }

    explicit LeftMarks(std::atomic<uint64_t>* words) : words_(words) {}

    bool has(uint32_t row) const {
        return (words_[row / 64].load(std::memory_order_relaxed) & bit(row)) != 0;
    }

    // Returns whether the mark is new.
    bool set(uint32_t row) {
        return !has(row) && (words_[row / 64].fetch_or(bit(row)) & bit(row)) == 0;
    }

  private:
    static uint64_t bit(uint32_t row) { return uint64_t{1} << row % 64; }

    std::atomic<uint64_t>* words_;
};

}  // namespace simjoin
