#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/filter/signature_scan.h"
#include "core/matcher/value_table.h"

namespace simjoin {

// A signature for each set of a table, in which every element flips one bit. Two signatures differ
// in no more bits than the sets do in elements. The more differences a match may have, the wider a
// signature must be to rule anything out, so they are kept in several widths.
class SetSignatures {
  public:
    static constexpr uint32_t kMaxWords = 16;
    using Signature = std::array<uint64_t, kMaxWords>;

    struct Test {
        std::span<const uint32_t> values;  // ascending
        uint32_t end;                      // the first value not to be tested
        const uint64_t* probe;
        uint32_t max_differences;
    };
    struct Outcome {
        size_t seen;
        size_t kept;
    };

    SetSignatures(const ValueTable& table, const Threshold& threshold, Simd simd);

    // The width that tells sets of this size apart.
    static uint32_t words_for(const Threshold& threshold, uint32_t size);
    static size_t memory_per_value(const Threshold& threshold, uint32_t size);

    // Sets the width for the functions below.
    void choose_width(uint32_t max_differences);

    Signature of(std::span<const uint32_t> tokens) const;
    Signature of_value(uint32_t value) const;

    // Copies the values whose signatures are close enough to the probe's.
    Outcome keep_close(const Test& test, uint32_t* kept) const {
        return kernel_(chosen_, test, kept);
    }

    size_t memory() const;

  private:
    using Kernel = Outcome (*)(const uint64_t*, const Test&, uint32_t*);

    Simd simd_;
    uint32_t widest_;
    // The signatures of 1, 2, 4, ... words. Each narrower kind is folded from the widest when
    // wanted.
    std::array<std::vector<uint64_t>, 5> by_width_;

    uint32_t words_ = 0;
    const uint64_t* chosen_ = nullptr;
    Kernel kernel_ = nullptr;
};

}  // namespace simjoin
