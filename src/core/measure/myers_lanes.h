#pragma once

#include <cstdint>

#include "core/measure/match_masks.h"

namespace simjoin {

// Myers' algorithm for one short pattern against several texts of one length at once, a text to
// each lane of a 16-byte vector, which every target processor has. Without an early exit there is
// no branch to mispredict.
template <typename Lane>
struct MyersLanes {
    static constexpr uint32_t kMaxPatternLength = 8 * sizeof(Lane);
    static constexpr uint32_t kCount = 16 / sizeof(Lane);

    // GCC drops the attribute from a dependent alias
    typedef Lane Vector __attribute__((vector_size(16)));

    // The pattern has from 1 to kMaxPatternLength characters; the texts have `length` each, and
    // no more than a Lane can count. Swaps are as in EditColumn.
    template <bool kSwaps>
    static Vector distances(const MatchMasks& pattern, uint32_t pattern_length,
                            const uint8_t* const* texts, uint32_t length) {
        Vector up = ~Vector{};
        Vector down = {};
        Vector level = ~Vector{};
        Vector last_matches = {};
        for (size_t j = 0; j < length; ++j) {
            Vector matches = {};
#pragma GCC unroll 8
            for (uint32_t lane = 0; lane < kCount; ++lane) {
                matches[lane] = static_cast<Lane>(pattern.of(texts[lane][j]));
            }
            if constexpr (kSwaps) {
                const Vector swaps = (matches & ~level) << 1 & last_matches;
                last_matches = matches;
                matches |= swaps;
            }
            level = (((matches & up) + up) ^ up) | matches | down;
            const Vector grew = down | ~(level | up);
            const Vector shrank = level & up;
            const Vector grew_below = (grew << 1) | 1;
            up = (shrank << 1) | ~(level | grew_below);
            down = grew_below & level;
        }
        // The last column starts at the length, and steps up or down with each row.
        const auto rows = static_cast<Lane>((uint64_t{1} << pattern_length) - 1);
        return static_cast<Lane>(length) + count_bits(up & rows) - count_bits(down & rows);
    }

  private:
    static Vector count_bits(Vector bits) {
        bits -= bits >> 1 & static_cast<Lane>(0x55555555);
        bits = (bits & static_cast<Lane>(0x33333333)) + (bits >> 2 & static_cast<Lane>(0x33333333));
        bits = (bits + (bits >> 4)) & static_cast<Lane>(0x0f0f0f0f);
        return bits * static_cast<Lane>(0x01010101) >> (kMaxPatternLength - 8);
    }
};

}  // namespace simjoin
