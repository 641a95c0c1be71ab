// The ways to compare one string with several of one length, and the choice among them. Each gives
// the distances that EditPattern would, faster in its own case. The index, which can wait for 32
// strings, also has EditLanes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "core/base/assertion.h"
#include "core/measure/edit_distance.h"

namespace simjoin {

constexpr uint32_t kFewEdits = 10;

enum class EditKernel : uint8_t {
    OneEdit,    // OneEditTest
    Diagonals,  // distance_within_few()
    Lanes16,    // MyersLanes<uint16_t>
    Lanes32,    // MyersLanes<uint32_t>
    Pattern,    // EditPattern, which takes any strings
};

// How the other strings lie. Padded ones are narrow, with eight readable bytes after each. Packed
// ones are short too, and come many at a time from one array.
enum class EditTexts : uint8_t { Any, Padded, Packed };

constexpr EditKernel choose_edit_kernel(uint32_t length, bool is_padded, EditTexts texts,
                                        size_t count, uint32_t max_edits) {
    const bool are_padded = is_padded && texts != EditTexts::Any;
    if (are_padded && max_edits == 1) {
        return EditKernel::OneEdit;
    }
    if (texts == EditTexts::Packed && length > 0 && length <= 32) {
        return length <= 16 ? EditKernel::Lanes16 : EditKernel::Lanes32;
    }
    // Myers' algorithm wins at more edits, unless the pattern takes several words or serves once.
    const uint32_t most = length > MatchMasks::kMaxLength || count == 1 ? kFewEdits : 5;
    return is_padded && texts == EditTexts::Padded && max_edits <= most ? EditKernel::Diagonals
                                                                        : EditKernel::Pattern;
}

// Whether two strings are within one edit: past their first difference, the rest must be equal.
class OneEditTest {
  public:
    OneEditTest(uint32_t a_size, uint32_t b_size, bool with_swaps)
        : size_(std::min(a_size, b_size)),
          a_surplus_(a_size - size_),
          b_surplus_(b_size - size_),
          with_swaps_(with_swaps && a_size == b_size) {
        SIMJOIN_ASSERT(a_surplus_ + b_surplus_ <= 1);
    }

    // Both strings are followed by eight readable bytes. Returns 2 if they are further apart.
    [[gnu::always_inline]] uint32_t distance(const uint8_t* a, const uint8_t* b) const {
        size_t at = 0;
        while (at + 8 < size_ && word(a + at) == word(b + at)) {
            at += 8;
        }
        at += std::countr_zero(word(a + at) ^ word(b + at)) / 8;
        if (at >= size_) {
            return a_surplus_ + b_surplus_;
        }
        const bool is_swap =
            with_swaps_ && at + 1 < size_ && a[at] == b[at + 1] && a[at + 1] == b[at];
        at += is_swap ? 2 : 1 - a_surplus_ - b_surplus_;
        a += a_surplus_;
        b += b_surplus_;
        uint64_t differing = 0;
        for (; at + 8 <= size_; at += 8) {
            differing |= word(a + at) ^ word(b + at);
        }
        differing |= (word(a + at) ^ word(b + at)) & ((uint64_t{1} << 8 * (size_ - at)) - 1);
        return differing == 0 ? 1 : 2;
    }

  private:
    // With the first byte lowest.
    static uint64_t word(const uint8_t* bytes) {
        uint64_t word = 0;
        std::memcpy(&word, bytes, sizeof word);
        return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
    }

    uint32_t size_;
    uint32_t a_surplus_;
    uint32_t b_surplus_;
    bool with_swaps_;
};

// Furthest-reaching diagonals (Ukkonen, 1985; Landau and Vishkin, 1989). It needs no preparation
// and compares eight characters at a time, so its time hardly depends on the length: two edits take
// five short runs along a diagonal.
//
// Both strings are followed by eight readable bytes. The goal is how much longer b is. If it and
// the edits are std::integral_constants, the loops unroll. Returns one more than the edits allowed
// if the strings are further apart.
template <bool kSwaps = false, typename Goal, typename Edits>
inline uint32_t distance_within_few(const uint8_t* a, int32_t a_size, const uint8_t* b,
                                    Goal known_goal, Edits known_edits) {
    const int32_t goal = known_goal;
    const int32_t max_edits = known_edits;
    SIMJOIN_ASSERT(-max_edits <= goal && goal <= max_edits && max_edits <= int32_t{kFewEdits});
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

// Myers' algorithm for one short pattern against several texts of one length at once, a text to
// each lane of a 16-byte vector, which every target processor has. Without an early exit there is
// no branch to mispredict.
template <typename Lane>
struct MyersLanes {
    static constexpr uint32_t kMaxPatternLength = 8 * sizeof(Lane);
    static constexpr uint32_t kCount = 16 / sizeof(Lane);

    using Vector16 = uint16_t __attribute__((vector_size(16)));
    using Vector32 = uint32_t __attribute__((vector_size(16)));
    using Vector = std::conditional_t<sizeof(Lane) == 2, Vector16, Vector32>;

    // The texts have `length` characters each.
    template <bool kSwaps>
    static Vector distances(const MatchMasks& pattern, uint32_t pattern_length,
                            const uint8_t* const* texts, uint32_t length) {
        SIMJOIN_ASSERT(pattern_length >= 1 && pattern_length <= kMaxPatternLength &&
                       length < 1 << 15);
        EditColumn<kSwaps, Vector> column;
        for (size_t j = 0; j < length; ++j) {
            Vector matches = {};
#pragma GCC unroll 8
            for (uint32_t lane = 0; lane < kCount; ++lane) {
                matches[lane] = static_cast<Lane>(pattern.of(texts[lane][j]));
            }
            column.step(matches, Vector{} + 1, Vector{}, Vector{});
        }
        // The last column starts at the length, and steps up or down with each row.
        const auto rows = static_cast<Lane>((uint64_t{1} << pattern_length) - 1);
        return static_cast<Lane>(length) + count_bits(column.up & rows) -
               count_bits(column.down & rows);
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
