// The inner loop of the joins: a scan of 64-bit signatures, in SIMD chosen at run time.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/base/assertion.h"

namespace simjoin {

// A signature has a bit for each feature of a value, where one edit adds at most one feature and
// removes at most one. The bits that only one side has then bound the edits from below.
struct SignatureTest {
    uint64_t probe;
    uint32_t max_missing;          // bits that the probe has and the candidate lacks
    uint32_t max_extra;            // bits that the candidate has and the probe lacks
    uint64_t mask = ~uint64_t{0};  // the bits that are the signature; the probe has no others

    int64_t max_differing() const { return int64_t{max_missing} + max_extra; }

    bool passes(uint64_t candidate) const {
        return static_cast<uint32_t>(std::popcount(probe & ~candidate)) <= max_missing &&
               static_cast<uint32_t>(std::popcount(candidate & (mask ^ probe))) <= max_extra;
    }
};

// For strings within max_edits. The difference of their lengths must be spent on insertions into
// the shorter string, and those remove no character from it.
constexpr SignatureTest character_test(uint64_t probe, uint32_t probe_length,
                                       uint32_t candidate_length, uint32_t max_edits) {
    SIMJOIN_ASSERT(probe_length <= uint64_t{candidate_length} + max_edits &&
                   candidate_length <= uint64_t{probe_length} + max_edits);
    return probe_length < candidate_length
               ? SignatureTest{probe, max_edits - (candidate_length - probe_length), max_edits}
               : SignatureTest{probe, max_edits, max_edits - (probe_length - candidate_length)};
}

// Writes the positions of the signatures that pass, ascending, and returns how many. `positions`
// needs room for count + kScanSlack entries. The signatures need no alignment.
constexpr size_t kScanSlack = 8;
using SignatureScan = size_t (*)(const uint64_t* signatures, size_t count,
                                 const SignatureTest& test, uint32_t* positions);

// Keeps those positions whose signatures differ from the probe in no more than `most` of the bits
// in the mask.
struct SieveTest {
    uint64_t probe;
    uint32_t most;
    uint64_t mask = ~uint64_t{0};
};
using SignatureSieve = std::span<uint32_t> (*)(const uint64_t* signatures, const SieveTest& test,
                                               std::span<uint32_t> positions);

// From narrow to wide. Every 64-bit ARM processor has NEON.
enum class Simd { Portable, Neon, Avx2, Avx512 };

// The widest instructions that this processor has.
Simd best_simd();

// The scan for `simd`, or for the widest below it that the processor has.
SignatureScan signature_scan(Simd simd = Simd::Avx512);
SignatureSieve signature_sieve(Simd simd);

}  // namespace simjoin
