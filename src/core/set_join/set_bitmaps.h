#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/edit_join/signature_scan.h"
#include "core/join/value_table.h"

namespace simjoin {

// A bitmap for each set of a table, in which every element flips one bit. Two bitmaps differ in no
// more bits than the sets do in elements (Sandes, Teodoro and Melo, Information Systems 2020).
class SetBitmaps {
  public:
    static constexpr uint32_t kMaxWords = 16;
    using Bitmap = std::array<uint64_t, kMaxWords>;

    SetBitmaps(const ValueTable& table, const Threshold& threshold, Simd simd);

    // The width that tells sets of this size apart.
    static uint32_t words_for(const Threshold& threshold, uint32_t size);

    Bitmap of(std::span<const uint32_t> tokens) const;
    Bitmap of_value(uint32_t value) const;

    // Copies the values whose bitmaps are within so many bits of the probe's; returns how many.
    size_t keep_close(std::span<const uint32_t> values, const Bitmap& probe,
                      uint32_t max_differences, uint32_t* kept) const {
        return kernel_(bitmaps_.data(), values, probe.data(), max_differences, kept);
    }

    uint32_t words() const { return words_; }
    size_t memory() const { return memory_of(bitmaps_); }

  private:
    using Kernel = size_t (*)(const uint64_t*, std::span<const uint32_t>, const uint64_t*, uint32_t,
                              uint32_t*);

    uint32_t words_;
    Kernel kernel_;
    std::vector<uint64_t> bitmaps_;
};

}  // namespace simjoin
