#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"

namespace simjoin {

// A stable sort by a 64-bit key that answers interrupts. Bits in which all keys agree cost
// little or nothing.
template <typename Item, typename KeyOf>
void radix_sort(std::vector<Item>& items, KeyOf key_of) {
    InterruptPacer pacer;
    uint64_t varying = 0;
    bool is_sorted = true;
    for (size_t i = 1; i < items.size(); ++i) {
        const uint64_t previous = key_of(items[i - 1]);
        const uint64_t key = key_of(items[i]);
        varying |= previous ^ key;
        is_sorted &= previous <= key;
        pacer.spend();
    }
    if (is_sorted) {
        return;
    }
    std::vector<Item> sorted;
    grow_to(sorted, items.size());
    // Wider digits save passes, where there are enough items to repay their counters.
    const int digit_bits = items.size() < (1 << 13) ? 8 : 11;
    const uint64_t digit_mask = (uint64_t{1} << digit_bits) - 1;
    std::array<size_t, (1 << 11) + 1> starts;
    while (varying != 0) {
        const int shift = std::countr_zero(varying);
        varying &= ~(digit_mask << shift);
        const auto counters = std::span(starts).first(digit_mask + 2);
        std::ranges::fill(counters, 0);
        for (const Item& item : items) {
            ++starts[(key_of(item) >> shift & digit_mask) + 1];
            pacer.spend();
        }
        std::partial_sum(counters.begin(), counters.end(), counters.begin());
        for (const Item& item : items) {
            sorted[starts[key_of(item) >> shift & digit_mask]++] = item;
            pacer.spend();
        }
        items.swap(sorted);
    }
}

// Also keeps only the first of the items that have a key.
template <typename Item, typename KeyOf>
void radix_sort_distinct(std::vector<Item>& items, KeyOf key_of) {
    constexpr size_t kLeastForRadix = 256;
    if (items.size() < kLeastForRadix) {
        std::ranges::stable_sort(items, {}, key_of);
    } else {
        radix_sort(items, key_of);
    }
    const auto repeats = std::ranges::unique(items, {}, key_of);
    items.erase(repeats.begin(), repeats.end());
}

// A key that sorts as the signed number does.
constexpr uint64_t signed_key(int64_t number) {
    return static_cast<uint64_t>(number) ^ (uint64_t{1} << 63);
}

}  // namespace simjoin
