// Edit distance for a small limit, by furthest-reaching diagonals (Ukkonen, 1985; Landau and
// Vishkin, 1989). It needs no preparation and compares eight characters at a time, so its time
// hardly depends on the length: two edits take five short runs along a diagonal.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace simjoin {

constexpr uint32_t kFewEdits = 10;

// Both strings are followed by eight readable bytes. The goal is how much longer b is, by no more
// than the edits allowed, which are at most kFewEdits. Given as std::integral_constants, the two
// make the loops unroll. Returns one more than the edits allowed if the strings are further apart.
template <bool kSwaps = false, typename Goal, typename Edits>
inline uint32_t distance_within_few(const uint8_t* a, int32_t a_size, const uint8_t* b,
                                    Goal known_goal, Edits known_edits) {
    const int32_t goal = known_goal;
    const int32_t max_edits = known_edits;
    const int32_t b_size = a_size + goal;
    // How far into `a` the strings agree, from a place on the diagonal where b is `shift` ahead.
    const auto slide = [&](int32_t at, int32_t shift) {
        const int32_t end = std::min(a_size, b_size - shift);
        for (; at < end; at += 8) {
            uint64_t x = 0;
            uint64_t y = 0;
            std::memcpy(&x, a + at, sizeof x);
            std::memcpy(&y, b + at + shift, sizeof y);
            if (x != y) {
                at += (std::endian::native == std::endian::little ? std::countr_zero(x ^ y)
                                                                  : std::countl_zero(x ^ y)) /
                      8;
                break;
            }
        }
        return std::min(at, end);
    };
    // Past either end the answer does not matter, since slide() stops there. A swap that begins
    // before the furthest place on its diagonal gets no further than a substitution there.
    const auto is_swap = [&](int32_t at, int32_t shift) {
        return kSwaps && std::min(at, at + shift) >= 0 &&
               ((a[at] ^ b[at + shift + 1]) | (a[at + 1] ^ b[at + shift])) == 0;
    };
    constexpr int32_t kNever = -2;
    std::array<int32_t, 2 * kFewEdits + 3> storage;
    int32_t* const reach = storage.data() + kFewEdits + 1;
#pragma GCC unroll 3
    for (int32_t shift = 1; shift < max_edits + 2; ++shift) {
        reach[shift] = reach[-shift] = kNever;
    }
    reach[0] = slide(0, 0);
    uint32_t distance = reach[goal] < a_size ? 1 : 0;
#pragma GCC unroll 3
    for (int32_t edits = 1; edits <= max_edits; ++edits) {
        // Only diagonals from which the last one is still in reach.
        const int32_t first = std::max(-edits, goal - (max_edits - edits));
        const int32_t last = std::min(edits, goal + (max_edits - edits));
        int32_t below = reach[first - 1];
#pragma GCC unroll 3
        for (int32_t shift = first; shift <= last; ++shift) {
            const int32_t along = reach[shift] + (is_swap(reach[shift], shift) ? 2 : 1);
            const int32_t from = std::max({below, along, reach[shift + 1] + 1, -shift});
            below = reach[shift];
            reach[shift] = slide(from, shift);
        }
        distance += reach[goal] < a_size ? 1 : 0;
    }
    return distance;
}

}  // namespace simjoin
