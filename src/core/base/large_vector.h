// Filling or copying a vector of a few hundred megabytes takes longer than a cancel may wait.
// These do it in steps.
#pragma once

#include <algorithm>
#include <cstddef>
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

// push_back()
template <typename T>
void append(std::vector<T>& items, const T& item) {
    if (items.size() == items.capacity()) {
        double_capacity(items);
    }
    items.push_back(item);
}

// What the vector will hold after one more append().
template <typename T>
size_t memory_after_append(const std::vector<T>& items) {
    return items.capacity() * sizeof(T) * (items.size() == items.capacity() ? 2 : 1);
}

}  // namespace simjoin
