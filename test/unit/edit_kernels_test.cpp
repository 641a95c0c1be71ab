#include "core/measure/edit_kernels.h"

#include <gtest/gtest.h>

#include "unit/naive.h"
#include "unit/random_values.h"

namespace simjoin::test {
namespace {

// What follows a string may agree with the other, and must not count.
std::vector<uint8_t> padded(const std::u32string& text, uint8_t padding = 'a') {
    std::vector<uint8_t> bytes(text.size() + 8, padding);
    std::ranges::copy(text, bytes.begin());
    return bytes;
}

TEST(FewEdits, AgreesWithTheFullMatrix) {
    Random random(3);
    for (int trial = 0; trial < 40'000; ++trial) {
        const uint32_t alphabet = random.pick({1U, 2U, 20U});
        const std::u32string a = random.text(random.up_to(random.pick({3, 30})), alphabet, false);
        const std::u32string b = random.edited(a, random.up_to(14), alphabet, false);
        const auto limit = static_cast<int32_t>(random.up_to(kFewEdits));
        if (std::abs(std::ssize(a) - std::ssize(b)) <= limit) {
            const auto goal = static_cast<int32_t>(std::ssize(b) - std::ssize(a));
            ASSERT_EQ(
                distance_within_few(padded(a).data(), std::ssize(a), padded(b).data(), goal, limit),
                std::min<uint32_t>(naive::levenshtein(a, b), limit + 1));
            ASSERT_EQ(distance_within_few<true>(padded(a).data(), std::ssize(a), padded(b).data(),
                                                goal, limit),
                      std::min<uint32_t>(naive::osa(a, b), limit + 1));
        }
    }
}

TEST(OneEditTest, AgreesWithTheFullMatrix) {
    Random random(5);
    std::array<int, 3> seen = {};
    for (int trial = 0; trial < 60'000; ++trial) {
        const uint32_t alphabet = random.pick({1U, 2U, 20U});
        const std::u32string a = random.text(random.up_to(random.pick({3, 40})), alphabet, false);
        std::u32string b = random.edited(a, random.up_to(2), alphabet, false);
        if (b.size() > 1 && trial % 3 == 0) {
            const size_t at = random.up_to(b.size() - 2);
            std::swap(b[at], b[at + 1]);
        }
        if (std::abs(std::ssize(a) - std::ssize(b)) > 1) {
            continue;
        }
        for (const bool swaps : {false, true}) {
            const auto expected =
                std::min<uint32_t>(swaps ? naive::osa(a, b) : naive::levenshtein(a, b), 2);
            ASSERT_EQ(OneEditTest(a.size(), b.size(), swaps)
                          .distance(padded(a).data(), padded(b, random.pick({'a', 'b'})).data()),
                      expected);
            ++seen[expected];
        }
    }
    EXPECT_GT(std::ranges::min(seen), 5000);
}

}  // namespace
}  // namespace simjoin::test
