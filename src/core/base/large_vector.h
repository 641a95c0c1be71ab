// Filling or copying a vector of a few hundred megabytes takes longer than a cancel may wait.
// These do it in steps.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/base/interrupt.h"

namespace simjoin {

constexpr size_t kBytesBetweenPolls = size_t{1} << 22;

// resize(), for a size that is not below the present one.
template <typename T>
void grow_to(std::vector<T>& items, size_t size) {
    items.reserve(size);
    while (size - items.size() > kBytesBetweenPolls / sizeof(T)) {
        items.resize(items.size() + kBytesBetweenPolls / sizeof(T));
        check_interrupts();
    }
    items.resize(size);
}

template <typename T>
void double_capacity(std::vector<T>& items) {
    std::vector<T> larger;
    larger.reserve(std::max<size_t>(2 * items.capacity(), 16));
    while (larger.size() < items.size()) {
        const size_t step = std::min(items.size() - larger.size(), kBytesBetweenPolls / sizeof(T));
        const T* from = items.data() + larger.size();
        larger.insert(larger.end(), from, from + step);
        check_interrupts();
    }
    items.swap(larger);
}

// emplace_back(). A copy of an item that has just been put together stalls the processor.
template <typename T, typename... Parts>
[[gnu::always_inline]] inline void append_new(std::vector<T>& items, Parts&&... parts) {
    if (items.size() == items.capacity()) {
        double_capacity(items);
    }
    items.emplace_back(std::forward<Parts>(parts)...);
}

// push_back()
template <typename T>
void append(std::vector<T>& items, const T& item) {
    append_new(items, item);
}

// What the vector will hold after one more append().
template <typename T>
size_t memory_after_append(const std::vector<T>& items) {
    return items.capacity() * sizeof(T) * (items.size() == items.capacity() ? 2 : 1);
}

}  // namespace simjoin
