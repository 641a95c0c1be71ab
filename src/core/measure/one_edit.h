#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>

namespace simjoin {

// Whether two strings are within one edit: past their first difference, the rest must be equal.
class OneEditTest {
  public:
    // The sizes differ by at most one.
    OneEditTest(uint32_t a_size, uint32_t b_size, bool with_swaps)
        : size_(std::min(a_size, b_size)),
          a_surplus_(a_size - size_),
          b_surplus_(b_size - size_),
          with_swaps_(with_swaps && a_size == b_size) {}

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

}  // namespace simjoin
