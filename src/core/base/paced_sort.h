#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/base/interrupt.h"

namespace simjoin {

// std::sort that answers a cancel. If it throws, the items are left in no useful state.
template <typename T, typename Less = std::less<>>
void paced_sort(std::vector<T>& items, Less less = {}) {
    constexpr size_t kSortedAtOnce = 1 << 14;
    if (items.size() <= kSortedAtOnce) {
        std::sort(items.begin(), items.end(), less);
        return;
    }
    InterruptPacer pacer;
    std::sort(items.begin(), items.end(), [&](const T& a, const T& b) {
        pacer.spend();
        return less(a, b);
    });
}

// Also keeps only one of the items that sort alike.
template <typename T, typename Less = std::less<>>
void sort_distinct(std::vector<T>& items, Less less = {}) {
    paced_sort(items, less);
    const auto alike = [&](const T& earlier, const T& later) { return !less(earlier, later); };
    items.erase(std::unique(items.begin(), items.end(), alike), items.end());
}

}  // namespace simjoin
