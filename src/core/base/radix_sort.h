#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"

namespace simjoin {

// A stable sort by a 64-bit key that answers interrupts. Bytes in which all keys agree cost
// nothing.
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
    for (int shift = 0; shift < 64; shift += 8) {
        if ((varying >> shift & 0xff) == 0) {
            continue;
        }
        std::array<size_t, 257> starts{};
        for (const Item& item : items) {
            ++starts[(key_of(item) >> shift & 0xff) + 1];
            pacer.spend();
        }
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        for (const Item& item : items) {
            sorted[starts[key_of(item) >> shift & 0xff]++] = item;
            pacer.spend();
        }
        items.swap(sorted);
    }
}

// A key that sorts as the signed number does.
constexpr uint64_t signed_key(int64_t number) {
    return static_cast<uint64_t>(number) ^ (uint64_t{1} << 63);
}

}  // namespace simjoin
