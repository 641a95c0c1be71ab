// The edit distances from one string to many of one length at once, a string to each byte of a
// vector. It fills the band of the distance matrix that the cutoff allows (Ukkonen), or all of a
// small matrix by Myers' algorithm. So it suits loose cutoffs and weak filters, where an early exit
// for each string would save little.
#pragma once

#include <cstdint>
#include <span>

#include "core/filter/signature_scan.h"

namespace simjoin {

struct EditLanes {
    static constexpr uint32_t kCount = 32;
    static constexpr uint32_t kMaxLength = 128;

    static constexpr uint32_t stride(uint32_t length) { return (length + 15) / 16 * 16; }

    // `texts` has room for kCount strings of `length` bytes, stride(length) apart. The two lengths
    // are from 1 to kMaxLength, and differ by no more than the cutoff. Returns a bit for each
    // string that is within the cutoff, and writes the distances of those.
    using Kernel = uint32_t (*)(std::span<const uint8_t> query, const uint8_t* texts,
                                uint32_t length, uint32_t cutoff, uint8_t* distances);

    // Null where the processor, or `simd`, has no wide enough vectors.
    static Kernel kernel(Simd simd = Simd::Avx512, bool with_swaps = false);
};

}  // namespace simjoin
