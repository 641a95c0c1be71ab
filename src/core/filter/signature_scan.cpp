#include "core/filter/signature_scan.h"

#include <algorithm>
#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#define SIMJOIN_AVX2 __attribute__((target("avx2,popcnt")))
#define SIMJOIN_AVX512 __attribute__((target("avx2,popcnt,avx512f,avx512vpopcntdq")))
#include "core/filter/signature_scan_x86.h"
#endif

namespace simjoin {
namespace {

size_t scan_portable(const uint64_t* signatures, size_t count, const SignatureTest& test,
                     uint32_t* positions) {
    size_t found = 0;
    for (size_t i = 0; i < count; ++i) {
        uint64_t signature = 0;
        std::memcpy(&signature, signatures + i, sizeof signature);
        positions[found] = static_cast<uint32_t>(i);
        found += test.passes(signature) ? 1 : 0;
    }
    return found;
}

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
#endif
        default:
            return scan_portable;
    }
}

SignatureSieve signature_sieve([[maybe_unused]] Simd simd) {
#ifdef __x86_64__
    if (std::min(simd, best_simd()) != Simd::Portable) {
        return sieve_x86;
    }
#endif
    return sieve_portable;
}

}  // namespace simjoin
