// The x86 forms of the signature scan. A first pass counts the bits in which each signature
// differs, which takes half the work of the whole test and leaves few for it.
//
// The includer supplies the intrinsics and the two target
// macros, so that a test can run these very lines in emulation on a processor that lacks them.
#pragma once

#include <algorithm>
#include <array>

#include "core/filter/signature_scan.h"

namespace simjoin::x86 {

// For each 8-bit mask, the numbers of its set bits, a byte each.
inline constexpr std::array<uint64_t, 256> kSetBits = [] {
    std::array<uint64_t, 256> table{};
    for (unsigned mask = 0; mask < table.size(); ++mask) {
        for (int bit = 7; bit >= 0; --bit) {
            if ((mask >> bit & 1) != 0) {
                table[mask] = table[mask] << 8 | bit;
            }
        }
    }
    return table;
}();

// Appends first + i for each bit i of the mask, without a branch.
SIMJOIN_AVX2 static inline size_t append_positions(uint32_t* positions, size_t first,
                                                   unsigned mask) {
    const __m256i offsets =
        _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<int64_t>(kSetBits[mask])));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(positions),
                        _mm256_add_epi32(offsets, _mm256_set1_epi32(static_cast<int>(first))));
    return std::popcount(mask);
}

// Applies the whole test to the signatures at some positions, and returns how many are left.
SIMJOIN_AVX2 static inline size_t keep_passing(const uint64_t* signatures,
                                               const SignatureTest& test, uint32_t* positions,
                                               size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; ++i) {
        uint64_t signature = 0;
        __builtin_memcpy(&signature, signatures + positions[i], sizeof signature);
        positions[kept] = positions[i];
        kept += test.passes(signature) ? 1 : 0;
    }
    return kept;
}

// A scan by a function that gives a bit for each of eight signatures that is near the probe. The
// last eight overlap those before. A macro, as a template could not take its target from the
// caller. The test is copied, so that writing positions does not make it be read again.
#define SIMJOIN_SCAN_IN_EIGHTS(near_among_eight)                                                  \
    const SignatureTest test = given;                                                             \
    if (count < 8) {                                                                              \
        append_positions(positions, 0, 0xff);                                                     \
        return keep_passing(signatures, test, positions, count);                                  \
    }                                                                                             \
    size_t found = 0;                                                                             \
    size_t i = 0;                                                                                 \
    for (; i + 8 < count; i += 8) {                                                               \
        found += append_positions(positions + found, i, near_among_eight(signatures + i, test));  \
    }                                                                                             \
    found += append_positions(positions + found, i,                                               \
                              near_among_eight(signatures + count - 8, test) >> (i + 8 - count)); \
    return keep_passing(signatures, test, positions, found)

// Counts by table look-up, a nibble at a time (Muła, Kurz and Lemire, 2018). One table counts up
// from 4 and the other down, so that the sum of their differences adds the two nibbles as well.
SIMJOIN_AVX2 static inline __m256i differing_in_four(const uint64_t* signatures,
                                                     const SignatureTest& test) {
    constexpr uint64_t kLowNibbles = 0x0f0f0f0f0f0f0f0f;
    const __m256i up = _mm256_setr_epi8(4, 5, 5, 6, 5, 6, 6, 7, 5, 6, 6, 7, 6, 7, 7, 8,  //
                                        4, 5, 5, 6, 5, 6, 6, 7, 5, 6, 6, 7, 6, 7, 7, 8);
    const __m256i down = _mm256_sub_epi8(_mm256_set1_epi8(8), up);
    const __m256i differing =
        _mm256_xor_si256(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(signatures)),
                         _mm256_set1_epi64x(static_cast<int64_t>(test.probe)));
    const __m256i low = _mm256_and_si256(
        differing, _mm256_set1_epi64x(static_cast<int64_t>(test.mask & kLowNibbles)));
    const __m256i high =
        _mm256_and_si256(_mm256_srli_epi64(differing, 4),
                         _mm256_set1_epi64x(static_cast<int64_t>(test.mask >> 4 & kLowNibbles)));
    return _mm256_sad_epu8(_mm256_shuffle_epi8(up, low), _mm256_shuffle_epi8(down, high));
}

SIMJOIN_AVX2 static inline unsigned near_avx2(const uint64_t* signatures,
                                              const SignatureTest& test) {
    // Packing interleaves the halves of the two, which the permutation undoes.
    const __m256i counts =
        _mm256_permute4x64_epi64(_mm256_packus_epi32(differing_in_four(signatures, test),
                                                     differing_in_four(signatures + 4, test)),
                                 0b11'01'10'00);
    const auto too_many = static_cast<int>(std::min<int64_t>(test.max_differing(), 64) + 1);
    return _mm256_movemask_ps(
        _mm256_castsi256_ps(_mm256_cmpgt_epi32(_mm256_set1_epi32(too_many), counts)));
}

// For a count of 0 or 1.
SIMJOIN_AVX2 static inline __m256i drop_bits(__m256i lanes, uint32_t count) {
    return _mm256_and_si256(lanes, _mm256_sub_epi64(lanes, _mm256_set1_epi64x(count)));
}

// The whole test, where it allows at most one bit either way and so needs no counting.
SIMJOIN_AVX2 static inline unsigned within_one_bit(__m256i lanes, const SignatureTest& test) {
    const __m256i missing =
        _mm256_andnot_si256(lanes, _mm256_set1_epi64x(static_cast<int64_t>(test.probe)));
    const __m256i extra =
        _mm256_and_si256(lanes, _mm256_set1_epi64x(static_cast<int64_t>(test.mask ^ test.probe)));
    const __m256i left =
        _mm256_or_si256(drop_bits(missing, test.max_missing), drop_bits(extra, test.max_extra));
    return _mm256_movemask_pd(
        _mm256_castsi256_pd(_mm256_cmpeq_epi64(left, _mm256_setzero_si256())));
}

// A bit for each of up to 64 signatures. The last few are loaded under a mask, without a branch.
SIMJOIN_AVX2 static inline uint64_t within_one_bit(const uint64_t* signatures, int64_t count,
                                                   const SignatureTest& test) {
    const int64_t whole = (count - 1) & ~7;
    uint64_t passing = 0;
#pragma GCC unroll 2
    for (int64_t first = 0; first < 8; first += 4) {
        const __m256i wanted =
            _mm256_cmpgt_epi64(_mm256_set1_epi64x(count - whole),
                               _mm256_setr_epi64x(first, first + 1, first + 2, first + 3));
        const auto* four =
            reinterpret_cast<const long long*>(signatures + std::min(whole + first, count));
        passing |= within_one_bit(_mm256_maskload_epi64(four, wanted), test) << first;
    }
    for (int64_t end = whole; end > 0; end -= 8) {
        const auto* eight = reinterpret_cast<const __m256i*>(signatures + end - 8);
        passing = passing << 8 | within_one_bit(_mm256_loadu_si256(eight), test) |
                  within_one_bit(_mm256_loadu_si256(eight + 1), test) << 4;
    }
    return passing & ~uint64_t{0} >> (64 - count);
}

// So few pass at one edit that they are picked out one by one.
SIMJOIN_AVX2 static inline size_t scan_for_one_edit(const uint64_t* signatures, size_t count,
                                                    const SignatureTest test, uint32_t* positions) {
    size_t found = 0;
    for (size_t first = 0; first < count; first += 64) {
        const auto some = static_cast<int64_t>(std::min<size_t>(count - first, 64));
        for (uint64_t passing = within_one_bit(signatures + first, some, test); passing != 0;
             passing &= passing - 1) {
            positions[found++] = static_cast<uint32_t>(first + std::countr_zero(passing));
        }
    }
    return found;
}

[[gnu::noinline]] SIMJOIN_AVX2 static size_t scan_by_counting(const uint64_t* signatures,
                                                              size_t count,
                                                              const SignatureTest& given,
                                                              uint32_t* positions) {
    SIMJOIN_SCAN_IN_EIGHTS(near_avx2);
}

SIMJOIN_AVX2 static size_t scan_avx2(const uint64_t* signatures, size_t count,
                                     const SignatureTest& test, uint32_t* positions) {
    return (test.max_missing | test.max_extra) <= 1
               ? scan_for_one_edit(signatures, count, test, positions)
               : scan_by_counting(signatures, count, test, positions);
}

SIMJOIN_AVX512 static inline unsigned near_avx512(const uint64_t* signatures,
                                                  const SignatureTest& test) {
    const __m512i differing =
        _mm512_xor_si512(_mm512_and_si512(_mm512_loadu_si512(signatures),
                                          _mm512_set1_epi64(static_cast<int64_t>(test.mask))),
                         _mm512_set1_epi64(static_cast<int64_t>(test.probe)));
    return _mm512_cmple_epi64_mask(_mm512_popcnt_epi64(differing),
                                   _mm512_set1_epi64(test.max_differing()));
}

SIMJOIN_AVX512 static size_t scan_avx512(const uint64_t* signatures, size_t count,
                                         const SignatureTest& given, uint32_t* positions) {
    SIMJOIN_SCAN_IN_EIGHTS(near_avx512);
}

#undef SIMJOIN_SCAN_IN_EIGHTS

}  // namespace simjoin::x86
