#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/base/interrupt.h"

namespace simjoin {

// std::sort that answers a cancel. If it throws, the items are left in no useful state.
template <typename Item, typename Less = std::less<>>
void paced_sort(std::vector<Item>& items, Less less = {}) {
    constexpr size_t kSortedInAMoment = 1 << 14;
    if (items.size() <= kSortedInAMoment) {
        std::sort(items.begin(), items.end(), less);
        return;
    }
    InterruptPacer pacer;
    std::sort(items.begin(), items.end(), [&](const Item& a, const Item& b) {
        pacer.spend();
        return less(a, b);
    });
}

}  // namespace simjoin
