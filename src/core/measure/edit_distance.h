// Levenshtein distance by Myers' bit-parallel algorithm (JACM 1999), at any length. With swaps it
// is the distance of optimal string alignment, in which swapping two neighbours is one edit too,
// and no character is edited twice.
#pragma once

#include <cstdint>
#include <vector>

#include "core/measure/chars.h"
#include "core/measure/match_masks.h"

namespace simjoin {

// One column of the distance matrix, as the differences between adjacent rows, a row to each bit of
// a word. A vector of words holds the columns of as many matrices.
template <bool kSwaps, typename Word = uint64_t>
struct EditColumn {
    Word up = ~Word{};  // rows one more than the row above
    Word down = {};     // rows one less

    // Set by each step: the rows that grew, and that shrank, since the previous column; those that
    // equal their upper-left neighbour, where the others are one more; and those in which a swap
    // may begin.
    Word grew = {};
    Word shrank = {};
    Word level = ~Word{};
    Word swap_begins = {};
    Word last_matches = {};
    // Set by advance(): 1 if a swap may end in the row below the word's.
    uint64_t swap_below = 0;

    // Moves one column right. The rest are 0 or 1, and say the same of the row above the word's.
    // Inlined, so that vectors take the instructions of the caller's target.
    [[gnu::always_inline]] void step(const Word& equal, const Word& grew_above,
                                     const Word& shrank_above, const Word& swap_above) {
        Word matches = equal | shrank_above;
        // A swap costs one more than the cell two steps up the diagonal (Hyyro, 2003). If the cell
        // between costs that too, the swap is as good as a match, and else no gain.
        if constexpr (kSwaps) {
            swap_begins = equal & ~level;
            matches |= (swap_begins + swap_begins + swap_above) & last_matches;
            last_matches = equal;
        }
        level = (((matches & up) + up) ^ up) | matches | down;
        grew = down | ~(level | up);
        shrank = level & up;
        const Word grew_below = grew + grew + grew_above;
        up = (shrank + shrank + shrank_above) | ~(level | grew_below);
        down = grew_below & level;
    }

    // A step of one word. Returns its level rows.
    uint64_t advance(uint64_t equal, uint64_t grew_above = 1, uint64_t shrank_above = 0,
                     uint64_t swap_above = 0) {
        step(equal, grew_above, shrank_above, swap_above);
        swap_below = swap_begins >> 63;
        return level;
    }

    // Since the previous column.
    int8_t change_in_row(uint32_t row) const {
        return static_cast<int8_t>((grew >> row & 1) - (shrank >> row & 1));
    }
};

using MyersColumn = EditColumn<false>;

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
