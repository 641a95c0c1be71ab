#include "core/index_format/signature.h"

#include <array>
#include <bit>

#ifdef __x86_64__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace simjoin::index {
namespace {

uint64_t pack(const std::array<uint32_t, 16>& counts) {
    uint64_t signature = 0;
    for (size_t i = 0; i < counts.size(); ++i) {
        signature |= uint64_t{counts[i] & 15} << (4 * i);
    }
    return signature;
}

size_t scan_counts_from(size_t first, const uint64_t* words, size_t count, CountTest test,
                        uint32_t* places) {
    size_t found = 0;
    for (size_t i = first; i < count; ++i) {
        const uint64_t counts =
            load<uint64_t>(reinterpret_cast<const char*>(words + i)) >> test.shift & test.mask();
        places[found] = static_cast<uint32_t>(i);
        found += count_difference(test.counts, counts) <= test.limit ? 1 : 0;
    }
    return found;
}

size_t scan_counts_portable(const uint64_t* words, size_t count, CountTest test, uint32_t* places) {
    return scan_counts_from(0, words, count, test, places);
}

#ifdef __x86_64__
// A table gives the shorter way round for each difference of two counters.
__attribute__((target("avx2"))) size_t scan_counts_avx2(const uint64_t* words, size_t count,
                                                        CountTest test, uint32_t* places) {
    const __m256i ways = _mm256_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 7, 6, 5, 4, 3, 2, 1,  //
                                          0, 1, 2, 3, 4, 5, 6, 7, 8, 7, 6, 5, 4, 3, 2, 1);
    const __m256i counters =
        _mm256_set1_epi64x(static_cast<int64_t>(0x0f0f0f0f0f0f0f0f & test.mask()));
    const __m256i even = _mm256_set1_epi64x(static_cast<int64_t>(test.counts));
    const __m256i odd = _mm256_srli_epi64(even, 4);
    const __m256i shift = _mm256_set1_epi64x(test.shift);
    const __m256i too_many = _mm256_set1_epi64x(int64_t{test.limit} + 1);
    size_t found = 0;
    size_t i = 0;
    uint64_t passing = 0;  // a bit for each of up to 64 words
    for (; i + 4 <= count; i += 4) {
        const __m256i counts = _mm256_srlv_epi64(
            _mm256_loadu_si256(reinterpret_cast<const __m256i*>(words + i)), shift);
        const __m256i low = _mm256_sub_epi8(counts, even);
        const __m256i high = _mm256_sub_epi8(_mm256_srli_epi64(counts, 4), odd);
        const __m256i sums = _mm256_sad_epu8(
            _mm256_add_epi8(_mm256_shuffle_epi8(ways, _mm256_and_si256(low, counters)),
                            _mm256_shuffle_epi8(ways, _mm256_and_si256(high, counters))),
            _mm256_setzero_si256());
        passing |= uint64_t{static_cast<unsigned>(
                       _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(too_many, sums))))}
                   << i % 64;
        if (i % 64 == 60 || i + 8 > count) {
            for (; passing != 0; passing &= passing - 1) {
                places[found++] = static_cast<uint32_t>(i / 64 * 64 + std::countr_zero(passing));
            }
        }
    }
    return found + scan_counts_from(i, words, count, test, places + found);
}
#elif defined(__aarch64__)
// The same table. Three rounds of adding neighbours leave a byte for each of eight words.
size_t scan_counts_neon(const uint64_t* words, size_t count, CountTest test, uint32_t* places) {
    const uint8x16_t ways = {0, 1, 2, 3, 4, 5, 6, 7, 8, 7, 6, 5, 4, 3, 2, 1};
    const uint8x16_t counters = vreinterpretq_u8_u64(vdupq_n_u64(0x0f0f0f0f0f0f0f0f & test.mask()));
    const uint8x16_t even = vreinterpretq_u8_u64(vdupq_n_u64(test.counts));
    const uint8x16_t odd = vshrq_n_u8(even, 4);
    const int64x2_t shift = vdupq_n_s64(-int64_t{test.shift});
    const uint8x8_t limit = vdup_n_u8(std::min<uint32_t>(test.limit, UINT8_MAX));
    const auto differences = [&](size_t first) {
        const uint8x16_t two = vld1q_u8(reinterpret_cast<const uint8_t*>(words + first));
        const uint8x16_t counts = vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(two), shift));
        return vaddq_u8(vqtbl1q_u8(ways, vandq_u8(vsubq_u8(counts, even), counters)),
                        vqtbl1q_u8(ways, vandq_u8(vsubq_u8(vshrq_n_u8(counts, 4), odd), counters)));
    };
    size_t found = 0;
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        const uint8x16_t halves = vpaddq_u8(vpaddq_u8(differences(i), differences(i + 2)),
                                            vpaddq_u8(differences(i + 4), differences(i + 6)));
        const uint8x8_t within = vcle_u8(vget_low_u8(vpaddq_u8(halves, halves)), limit);
        for (uint64_t passing = vget_lane_u64(vreinterpret_u64_u8(within), 0) & 0x0101010101010101;
             passing != 0; passing &= passing - 1) {
            places[found++] = static_cast<uint32_t>(i + std::countr_zero(passing) / 8);
        }
    }
    return found + scan_counts_from(i, words, count, test, places + found);
}
#endif

}  // namespace

CountScan count_scan([[maybe_unused]] Simd simd) {
#ifdef __x86_64__
    if (std::min(simd, best_simd()) >= Simd::Avx2) {
        return scan_counts_avx2;
    }
#elif defined(__aarch64__)
    if (std::min(simd, best_simd()) == Simd::Neon) {
        return scan_counts_neon;
    }
#endif
    return scan_counts_portable;
}

uint64_t character_counts(Chars text, uint32_t counters) {
    std::array<uint32_t, 16> counts{};
    for (uint32_t i = 0; i < text.size(); ++i) {
        const uint32_t scattered = text[i] * 0x9e3779b1U;
        ++counts[uint64_t{scattered} * counters >> 32];
    }
    return pack(counts);
}

uint64_t pair_counts(Chars text) {
    // These two bits tell the four bases of DNA apart, in either letter case.
    const auto class_of = [&](uint32_t i) { return text[i] >> 1 & 3; };
    std::array<uint32_t, 16> counts{};
    for (uint32_t i = 1; i < text.size(); ++i) {
        ++counts[class_of(i - 1) << 2 | class_of(i)];
    }
    return pack(counts);
}

uint64_t character_classes(Chars text) {
    constexpr uint32_t kClasses = 32;
    constexpr uint32_t kRepeatClasses = SegmentEntry::kSignatureBits - kClasses;
    uint64_t bits = 0;
    for (uint32_t i = 0; i < text.size(); ++i) {
        const uint32_t c = text[i];
        // Capitals and digits are turned away from the lower-case letters that they line up with.
        const uint32_t character_class = (c + 11 * (c >> 5) + (c >> 10)) % kClasses;
        const uint64_t seen = bits >> character_class & 1;
        bits |= uint64_t{1} << character_class;
        bits |= seen << (kClasses + character_class % kRepeatClasses);
    }
    return bits;
}

uint64_t token_parities(Chars set) {
    uint64_t bits = 0;
    for (uint32_t i = 0; i < set.size(); ++i) {
        bits ^= uint64_t{1} << set[i] % 64;
    }
    return bits;
}

}  // namespace simjoin::index
