#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/matcher/value_table.h"

namespace simjoin {

// Ranks the tokens of a table from the rarest up, and picks the rarest of a set.
class RarestTokens {
  public:
    explicit RarestTokens(const ValueTable& table);

    // The lowest `count` ranks among the tokens, ascending. They last until the next call.
    std::span<const uint32_t> select(std::span<const uint32_t> tokens, uint32_t count);

    size_t memory() const { return memory_of(ranks_, selected_, present_, present_words_); }

  private:
    void select_by_bitmap(std::span<const uint32_t> tokens, uint32_t count);

    std::vector<uint32_t> ranks_;
    std::vector<uint32_t> selected_;
    // A bit for each rank, and a bit for each word of those. All clear between calls.
    std::vector<uint64_t> present_;
    std::vector<uint64_t> present_words_;
};

}  // namespace simjoin
