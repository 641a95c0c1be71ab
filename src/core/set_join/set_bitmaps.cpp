#include "core/set_join/set_bitmaps.h"

#include <algorithm>
#include <bit>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

template <uint32_t kWords>
[[gnu::always_inline]] inline size_t keep_close_portable(const uint64_t* bitmaps,
                                                         std::span<const uint32_t> values,
                                                         const uint64_t* probe,
                                                         uint32_t max_differences, uint32_t* kept) {
    size_t count = 0;
    for (const uint32_t value : values) {
        const uint64_t* bitmap = bitmaps + size_t{value} * kWords;
        uint32_t differences = 0;
#pragma GCC unroll 16
        for (uint32_t word = 0; word < kWords; ++word) {
            differences += std::popcount(bitmap[word] ^ probe[word]);
        }
        if (differences <= max_differences) {
            kept[count++] = value;
        }
    }
    return count;
}

// The same lines again, compiled to count bits in one instruction.
template <uint32_t kWords>
#ifdef __x86_64__
__attribute__((target("popcnt")))
#endif
size_t
keep_close_popcnt(const uint64_t* bitmaps, std::span<const uint32_t> values, const uint64_t* probe,
                  uint32_t max_differences, uint32_t* kept) {
    return keep_close_portable<kWords>(bitmaps, values, probe, max_differences, kept);
}

template <uint32_t kWords = 1>
auto kernel_for(uint32_t words, Simd simd) {
    if constexpr (kWords < SetBitmaps::kMaxWords) {
        if (words > kWords) {
            return kernel_for<2 * kWords>(words, simd);
        }
    }
    return simd == Simd::Portable ? &keep_close_portable<kWords> : &keep_close_popcnt<kWords>;
}

// The size that nine sets in ten do not exceed.
uint32_t typical_large_size(const ValueTable& table) {
    std::vector<uint32_t> sizes;
    for (uint32_t value = 0; value < table.count(); value += table.count() / 256 + 1) {
        sizes.push_back(table.size_of(value));
    }
    std::sort(sizes.begin(), sizes.end());
    return sizes.empty() ? 0 : sizes[sizes.size() * 9 / 10];
}

}  // namespace

// Unrelated sets differ in up to half of the bits, which must be well above what a match may.
uint32_t SetBitmaps::words_for(const Threshold& threshold, uint32_t size) {
    const uint32_t differences = 2 * (size - std::min(size, threshold.min_overlap(size, size)));
    return std::min(std::bit_ceil(differences * 3 / 64 + 1), kMaxWords);
}

SetBitmaps::SetBitmaps(const ValueTable& table, const Threshold& threshold, Simd simd)
    : words_(words_for(threshold, typical_large_size(table))),
      kernel_(kernel_for(words_, std::min(simd, best_simd()))) {
    bitmaps_.reserve(size_t{table.count()} * words_);
    InterruptPacer pacer;
    for (uint32_t value = 0; value < table.count(); ++value) {
        table.prefetch(std::min(value + 2, table.count() - 1));
        const Bitmap bitmap = of(table.tokens(value));
        bitmaps_.insert(bitmaps_.end(), bitmap.begin(), bitmap.begin() + words_);
        pacer.spend(1 + table.size_of(value));
    }
}

SetBitmaps::Bitmap SetBitmaps::of(std::span<const uint32_t> tokens) const {
    Bitmap bitmap{};
    const uint32_t word_mask = words_ - 1;
    for (const uint32_t token : tokens) {
        const uint32_t hash = token * 0x9e3779b1U;
        bitmap[hash >> 22 & word_mask] ^= uint64_t{1} << (hash >> 26);
    }
    return bitmap;
}

SetBitmaps::Bitmap SetBitmaps::of_value(uint32_t value) const {
    Bitmap bitmap{};
    std::copy_n(&bitmaps_[size_t{value} * words_], words_, bitmap.begin());
    return bitmap;
}

}  // namespace simjoin
