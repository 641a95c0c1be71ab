// Levenshtein distance by Myers' bit-parallel algorithm (JACM 1999), at any length. With swaps it
// is the distance of optimal string alignment, in which swapping two neighbours is one edit too,
// and no character is edited twice.
#pragma once

#include <cstdint>
#include <vector>

#include "core/measure/chars.h"
#include "core/measure/match_masks.h"

namespace simjoin {

// One column of the distance matrix, 64 rows of it, as the differences between adjacent rows.
struct MyersColumn {
    uint64_t up = ~uint64_t{0};  // rows one more than the row above
    uint64_t down = 0;           // rows one less
    // Set by advance(): the rows that grew, and that shrank, since the previous column.
    uint64_t grew = 0;
    uint64_t shrank = 0;

    // Moves one column right. The carries give the change in the row above these 64. Returns the
    // rows that equal their upper-left neighbour; the others are one more than it.
    uint64_t advance(uint64_t matches, uint64_t grew_above = 1, uint64_t shrank_above = 0) {
        matches |= shrank_above;
        const uint64_t level = (((matches & up) + up) ^ up) | matches | down;
        grew = down | ~(level | up);
        shrank = level & up;
        const uint64_t grew_below = (grew << 1) | grew_above;
        up = (shrank << 1) | shrank_above | ~(level | grew_below);
        down = grew_below & level;
        return level;
    }

    // Since the previous column.
    int8_t change_in_row(uint32_t row) const {
        return static_cast<int8_t>((grew >> row & 1) - (shrank >> row & 1));
    }
};

// The same, with swaps if asked (Hyyro, 2003). A swap costs one more than the cell two steps up the
// diagonal. If the cell between costs that too, the swap is as good as a match, and else no gain.
template <bool kSwaps>
struct EditColumn : MyersColumn {
    uint64_t last_matches = 0;
    uint64_t last_level = ~uint64_t{0};
    // Set by advance(): 1 if a swap may end in the row below these 64.
    uint64_t swap_below = 0;

    uint64_t advance(uint64_t matches, uint64_t grew_above = 1, uint64_t shrank_above = 0,
                     uint64_t swap_above = 0) {
        if constexpr (kSwaps) {
            const uint64_t begun = matches & ~last_level;
            const uint64_t swaps = (begun << 1 | swap_above) & last_matches;
            swap_below = begun >> 63;
            last_matches = matches;
            matches |= swaps;
        }
        return last_level = MyersColumn::advance(matches, grew_above, shrank_above);
    }
};

// A string prepared for comparison with many others.
class EditPattern {
  public:
    // The characters must outlive the comparisons.
    void assign(Chars pattern);

    Chars chars() const { return pattern_; }

    // The masks of the first 64 characters.
    const MatchMasks& head() const { return head_; }

    // The distance if it is at most cutoff, else cutoff + 1. Takes time in proportion to
    // length * cutoff / 64, and ends as soon as the cutoff is out of reach.
    uint32_t distance(Chars text, uint32_t cutoff, bool with_swaps = false);

  private:
    template <bool kSwaps, typename Char>
    uint32_t single_word(std::span<const Char> text, uint32_t cutoff) const;
    template <bool kSwaps, typename Char>
    uint32_t banded_strips(std::span<const Char> text, uint32_t cutoff);

    Chars pattern_;
    MatchMasks head_;
    MatchMasks strip_;
    std::vector<uint8_t> carries_;
};

// For two strings that meet once. Returns cutoff + 1 when they are further apart than cutoff.
uint32_t edit_distance(Chars a, Chars b, uint32_t cutoff = UINT32_MAX - 1, bool with_swaps = false);

}  // namespace simjoin
