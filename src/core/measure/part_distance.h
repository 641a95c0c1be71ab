// The fewest edits between a query and any substring of a text, or any prefix (Sellers, 1980). It
// is the matrix of edit distance with a free end, and for a substring a free start too: the least
// value in the last row, under a first row of zeroes.
#pragma once

#include <cstdint>
#include <vector>

#include "core/measure/chars.h"
#include "core/measure/match_masks.h"
#include "core/measure/measure.h"

namespace simjoin {

// A query prepared for comparison with many texts.
class PartPattern {
  public:
    // The characters must outlive the comparisons.
    void assign(Chars query);

    // By one of the two measures of a part: the distance if it is at most cutoff, else cutoff + 1.
    uint32_t distance(Measure measure, Chars text, uint32_t cutoff);

  private:
    template <typename Char>
    std::span<const Char> around_segments(std::span<const Char> text, uint32_t cutoff) const;
    template <typename Char>
    uint32_t single_word(std::span<const Char> text, bool is_prefix) const;
    template <typename Char>
    uint32_t narrowing_strips(std::span<const Char> text, bool is_prefix, uint32_t cutoff);

    Chars query_;
    MatchMasks head_;
    MatchMasks strip_;
    std::vector<int8_t> changes_;
};

}  // namespace simjoin
