#include "core/filter/signature_scan.h"

#include <algorithm>
#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#define SIMJOIN_AVX2 __attribute__((target("avx2,popcnt")))
#define SIMJOIN_AVX512 __attribute__((target("avx2,popcnt,avx512f,avx512vpopcntdq")))
#include "core/filter/signature_scan_x86.h"
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace simjoin {
namespace {

size_t scan_from(size_t first, const uint64_t* signatures, size_t count, const SignatureTest& test,
                 uint32_t* positions) {
    size_t found = 0;
    for (size_t i = first; i < count; ++i) {
        uint64_t signature = 0;
        std::memcpy(&signature, signatures + i, sizeof signature);
        positions[found] = static_cast<uint32_t>(i);
        found += test.passes(signature) ? 1 : 0;
    }
    return found;
}

size_t scan_portable(const uint64_t* signatures, size_t count, const SignatureTest& test,
                     uint32_t* positions) {
    return scan_from(0, signatures, count, test, positions);
}

#ifdef __aarch64__
// NEON counts the bits of each byte. Three rounds of adding neighbours then leave a byte for each
// of eight signatures: the missing bits in the low half of a vector, the extra ones in the high.
size_t scan_neon(const uint64_t* signatures, size_t count, const SignatureTest& test,
                 uint32_t* positions) {
    const uint8x16_t probe = vreinterpretq_u8_u64(vdupq_n_u64(test.probe));
    const uint8x16_t others = vreinterpretq_u8_u64(vdupq_n_u64(test.mask ^ test.probe));
    const uint8x16_t limits = vcombine_u8(vdup_n_u8(std::min(test.max_missing, 64U)),
                                          vdup_n_u8(std::min(test.max_extra, 64U)));
    size_t found = 0;
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        const auto* eight = reinterpret_cast<const uint8_t*>(signatures + i);
        const auto count_bits = [eight](auto select) {
            const auto in_two = [&](size_t pair) {
                return vcntq_u8(select(vld1q_u8(eight + 16 * pair)));
            };
            return vpaddq_u8(vpaddq_u8(in_two(0), in_two(1)), vpaddq_u8(in_two(2), in_two(3)));
        };
        const uint8x16_t counts =
            vpaddq_u8(count_bits([&](uint8x16_t two) { return vbicq_u8(probe, two); }),
                      count_bits([&](uint8x16_t two) { return vandq_u8(others, two); }));
        const uint64x2_t within = vreinterpretq_u64_u8(vcleq_u8(counts, limits));
        for (uint64_t passing =
                 vgetq_lane_u64(within, 0) & vgetq_lane_u64(within, 1) & 0x0101010101010101;
             passing != 0; passing &= passing - 1) {
            positions[found++] = static_cast<uint32_t>(i + std::countr_zero(passing) / 8);
        }
    }
    return found + scan_from(i, signatures, count, test, positions + found);
}
#endif

[[gnu::always_inline]] inline std::span<uint32_t> sieve_portable(const uint64_t* signatures,
                                                                 const SieveTest& given,
                                                                 std::span<uint32_t> positions) {
    const SieveTest test = given;
    size_t kept = 0;
    for (const uint32_t position : positions) {
        const auto differing =
            static_cast<uint32_t>(std::popcount((signatures[position] ^ test.probe) & test.mask));
        positions[kept] = position;
        kept += differing <= test.most ? 1 : 0;
    }
    return positions.first(kept);
}

#ifdef __x86_64__
// The same, with an instruction to count the bits.
SIMJOIN_AVX2 std::span<uint32_t> sieve_x86(const uint64_t* signatures, const SieveTest& test,
                                           std::span<uint32_t> positions) {
    return sieve_portable(signatures, test, positions);
}
#endif

}  // namespace

// Processors with AVX-512 but no bit count slow their clock for it, by more than a scan gains.
Simd best_simd() {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vpopcntdq")) {
        return Simd::Avx512;
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt")) {
        return Simd::Avx2;
    }
#elif defined(__aarch64__)
    if (std::endian::native == std::endian::little) {
        return Simd::Neon;
    }
#endif
    return Simd::Portable;
}

SignatureScan signature_scan(Simd simd) {
    switch (std::min(simd, best_simd())) {
#ifdef __x86_64__
        case Simd::Avx512:
            return x86::scan_avx512;
        case Simd::Avx2:
            return x86::scan_avx2;
#elif defined(__aarch64__)
        case Simd::Neon:
            return scan_neon;
#endif
        default:
            return scan_portable;
    }
}

SignatureSieve signature_sieve([[maybe_unused]] Simd simd) {
#ifdef __x86_64__
    if (std::min(simd, best_simd()) >= Simd::Avx2) {
        return sieve_x86;
    }
#endif
    return sieve_portable;
}

}  // namespace simjoin
