#include "core/filter/signature_scan.h"

#include <gtest/gtest.h>

// SIMDe emulates the intrinsics, so the x86 kernels are tested on any processor.
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx2.h>
#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/cmple.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/popcnt.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/xor.h>
// The instruction wraps around, where SIMDe's signed subtraction would overflow.
#undef _mm256_sub_epi64
static __m256i wrapping_difference(__m256i a, __m256i b) {
    simde__m256i_private lanes = simde__m256i_to_private(a);
    lanes.u64 -= simde__m256i_to_private(b).u64;
    return simde__m256i_from_private(lanes);
}
#define _mm256_sub_epi64 wrapping_difference  // NOLINT(bugprone-reserved-identifier)
#define SIMJOIN_AVX2
#define SIMJOIN_AVX512
#include "core/filter/character_signer.h"
#include "core/filter/signature_columns.h"
#include "core/filter/signature_scan_x86.h"
#include "unit/naive.h"
#include "unit/random_values.h"

namespace simjoin::test {
namespace {

// Each bit is set with a chance of one in 2 to this power.
uint64_t sparse_bits(Random& random, int power) {
    uint64_t bits = ~uint64_t{0};
    for (int i = 0; i < power; ++i) {
        bits &= random.bits();
    }
    return bits;
}

void expect_scan_is_right(SignatureScan scan, size_t padding, uint32_t most_bits, int sparseness) {
    Random random(3);
    size_t passed = 0;
    for (size_t count = 0; count < 300; ++count) {
        const uint64_t mask = count % 2 == 0 ? ~uint64_t{0} : 0x3fffffffffffe000;
        const SignatureTest test = {random.bits() & mask, random.up_to(most_bits),
                                    random.up_to(most_bits), mask};
        std::vector<uint64_t> signatures;
        std::vector<uint32_t> expected;
        for (uint32_t i = 0; i < count; ++i) {
            const uint64_t signature = test.probe ^ (sparse_bits(random, sparseness) & mask);
            signatures.push_back(signature | (random.bits() & ~mask));
            uint32_t missing = 0;
            uint32_t extra = 0;
            for (int bit = 0; bit < 64; ++bit) {
                missing += (test.probe >> bit & 1) > (signature >> bit & 1) ? 1 : 0;
                extra += (test.probe >> bit & 1) < (signature >> bit & 1) ? 1 : 0;
            }
            if (missing <= test.max_missing && extra <= test.max_extra) {
                expected.push_back(i);
            }
        }
        // The padding would pass, if a scan went too far. Beyond it, the sanitizer sees a read.
        signatures.resize(count + padding, test.probe);
        signatures.shrink_to_fit();
        std::vector<uint32_t> positions(count + kScanSlack);
        positions.resize(scan(signatures.data(), count, test, positions.data()));
        ASSERT_EQ(positions, expected) << count << " signatures";
        passed += expected.size();
    }
    EXPECT_GT(passed, 5000U);
}

void expect_scan_is_right(SignatureScan scan, size_t least_padding = 0) {
    for (const size_t padding : {least_padding, size_t{8}}) {
        expect_scan_is_right(scan, padding, 8, 3);
        expect_scan_is_right(scan, padding, 1, 6);
        expect_scan_is_right(scan, padding, 600, 1);
    }
}

TEST(SignatureScan, Portable) {
    expect_scan_is_right(signature_scan(Simd::Portable));
}

TEST(SignatureScan, Avx2InEmulation) {
    // Unlike the instruction, the emulation of a masked load reads all four lanes.
    expect_scan_is_right(x86::scan_avx2, 4);
}

TEST(SignatureScan, Avx512InEmulation) {
    expect_scan_is_right(x86::scan_avx512);
}

TEST(SignatureScan, EveryFormThatThisProcessorHas) {
#ifdef __aarch64__
    ASSERT_NE(signature_scan(Simd::Neon), signature_scan(Simd::Portable));
#endif
    expect_scan_is_right(signature_scan(Simd::Neon));
    expect_scan_is_right(signature_scan(Simd::Avx2));
    expect_scan_is_right(signature_scan(Simd::Avx512));
}

TEST(SignatureSieve, KeepsThoseThatDifferInFewBitsOfTheMask) {
    Random random(5);
    for (const Simd simd : {Simd::Portable, Simd::Avx2}) {
        const SieveTest test = {random.bits(), 4, random.bits()};
        std::vector<uint64_t> signatures;
        std::vector<uint32_t> positions;
        std::vector<uint32_t> expected;
        for (uint32_t i = 0; i < 600; ++i) {
            const uint64_t flipped = sparse_bits(random, 3);
            signatures.push_back(test.probe ^ flipped);
            if (i % 3 == 0) {
                positions.push_back(i);
            }
            if (i % 3 == 0 && std::popcount(flipped & test.mask) <= 4) {
                expected.push_back(i);
            }
        }
        positions.resize(signature_sieve(simd)(signatures.data(), test, positions).size());
        EXPECT_EQ(positions, expected);
        EXPECT_NEAR(static_cast<double>(expected.size()), 120, 60);
    }
}

// One object serves sets of every size, and a search may begin and end anywhere in a block.
TEST(SignatureColumns, FindEveryRowThatMissesFewBitsAndFewOthers) {
    Random random(6);
    SignatureColumns columns;
    size_t searched = 0;
    size_t wanted = 0;
    size_t found = 0;
    for (const uint32_t size : {700U, 64U, 128U, 129U, 1U, 1024U, 191U}) {
        std::vector<uint64_t> signatures;
        while (signatures.size() < size) {
            signatures.push_back(signatures.empty() || random.one_in(3)
                                     ? sparse_bits(random, 2 + static_cast<int>(random.up_to(1)))
                                     : signatures[random.up_to(signatures.size() - 1)] ^
                                           sparse_bits(random, 5));
        }
        columns.assign(signatures);
        for (const uint64_t probe : signatures) {
            const uint32_t first = random.up_to(size / 2);
            const uint32_t count = size - first - random.up_to(size / 4);
            const uint32_t max_missing = random.up_to(4);
            columns.set_probe(probe);
            if (!columns.suit_probe(count, max_missing)) {
                continue;
            }
            std::vector<uint32_t> room(count + kScanSlack);
            const std::span<uint32_t> rows = columns.find(first, count, max_missing, room.data());
            ASSERT_EQ(std::ranges::adjacent_find(rows, std::greater_equal()), rows.end());
            ASSERT_TRUE(rows.empty() || rows.back() < count);
            for (uint32_t row = 0; row < count; ++row) {
                if (SignatureTest{probe, max_missing, 64}.passes(signatures[first + row])) {
                    ASSERT_TRUE(std::ranges::binary_search(rows, row)) << row << " of " << size;
                    ++wanted;
                }
            }
            searched += count;
            found += rows.size();
        }
    }
    EXPECT_GT(wanted, 1000U);
    EXPECT_LT(found, searched / 20);
}

TEST(CharacterSigner, NeverRulesOutAPairAtItsOwnDistance) {
    Random random(4);
    size_t ruled_out_below = 0;
    for (const uint32_t length : {4U, 12U, 40U, 300U}) {
        const auto values = random.values(60, length, 90, true);
        const std::vector<HostString> strings(values.begin(), values.end());
        const CharacterSigner signer(
            std::vector{strings[0].chars(), strings[1].chars(), strings[2].chars()});
        for (size_t a = 0; a < values.size(); ++a) {
            for (size_t b = 0; b < a; ++b) {
                const auto passes = [&](uint32_t edits) {
                    return character_test(signer.sign(strings[a].chars()), values[a].size(),
                                          values[b].size(), edits)
                        .passes(signer.sign(strings[b].chars()));
                };
                ASSERT_TRUE(passes(naive::levenshtein(values[a], values[b])));
                ruled_out_below += values[a].size() == values[b].size() && !passes(1) ? 1 : 0;
            }
        }
    }
    EXPECT_GT(ruled_out_below, 100U);
}

}  // namespace
}  // namespace simjoin::test
