// Random access to hundreds of megabytes spends much of its time on looking up small pages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace simjoin {

// For memory that has not been touched yet. It is only advice, which the system may be set to
// ignore.
inline void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr size_t kHugePage = size_t{2} << 20;
    const size_t skipped = -reinterpret_cast<uintptr_t>(memory) % kHugePage;
    if (bytes >= skipped + kHugePage) {
        madvise(static_cast<char*>(memory) + skipped, (bytes - skipped) / kHugePage * kHugePage,
                MADV_HUGEPAGE);
    }
#endif
}

template <typename T>
void reserve_huge_pages(std::vector<T>& items, size_t size) {
    items.reserve(size);
    prefer_huge_pages(items.data(), size * sizeof(T));
}

}  // namespace simjoin
