#include "core/measure/threshold.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/base/error.h"
#include "unit/naive.h"

namespace simjoin::test {
namespace {

constexpr uint32_t kLargest = 60;

std::vector<double> score_limits() {
    std::vector<double> limits = {1e-300, 0.28, 0.55, 1.0 / 3, 2.0 / 3, std::sqrt(0.5)};
    for (int twentieths = 0; twentieths <= 20; ++twentieths) {
        limits.push_back(twentieths / 20.0);
        limits.push_back(std::nextafter(twentieths / 20.0, 0.5));
    }
    return limits;
}

TEST(Threshold, DoesNotLoseTheMatchesThatTheTextbookFormulasDo) {
    EXPECT_EQ(Threshold(Measure::EditSimilarity, 0.8).max_edits(5), 1U);
    EXPECT_EQ(Threshold(Measure::Jaccard, 0.55).partner_sizes(100).min, 55U);
    EXPECT_EQ(Threshold(Measure::Jaccard, 0.28).partner_sizes(7).max, 25U);
}

TEST(Threshold, SetBoundsAreTheExtremesAtWhichTheScorePasses) {
    for (const Measure measure : {Measure::Jaccard, Measure::Cosine, Measure::Dice}) {
        for (const double limit : score_limits()) {
            const Threshold threshold(measure, limit);
            for (uint32_t a = 0; a <= kLargest; ++a) {
                for (uint32_t b = 0; b <= kLargest; ++b) {
                    uint32_t overlap = 0;
                    while (overlap <= std::min(a, b) &&
                           naive::score_of_sizes(measure, overlap, a, b) < limit) {
                        ++overlap;
                    }
                    ASSERT_EQ(threshold.min_overlap(a, b), overlap)
                        << limit << ' ' << a << ' ' << b;
                    ASSERT_EQ(threshold.partner_sizes(a).contains(b), overlap <= std::min(a, b))
                        << limit << ' ' << a << ' ' << b;
                }
            }
        }
    }
}

TEST(Threshold, EditBoundsAreTheExtremesAtWhichTheScorePasses) {
    for (const double limit : score_limits()) {
        const Threshold threshold(Measure::EditSimilarity, limit);
        for (uint32_t longer = 1; longer <= kLargest; ++longer) {
            for (uint32_t edits = 0; edits <= longer; ++edits) {
                const bool passes = static_cast<double>(longer - edits) / longer >= limit;
                ASSERT_EQ(edits <= threshold.max_edits(longer), passes) << limit << ' ' << longer;
                ASSERT_EQ(threshold.partner_sizes(longer).contains(longer - edits), passes);
                ASSERT_EQ(threshold.partner_sizes(longer - edits).contains(longer), passes);
            }
        }
    }
}

TEST(Threshold, StaysWithinTheSizeLimit) {
    EXPECT_EQ(Threshold(Measure::EditDistance, 1e18).partner_sizes(5).max, kMaxValueSize);
    EXPECT_EQ(Threshold(Measure::EditDistance, 1e18).max_edits(5), 5U);
    EXPECT_EQ(Threshold(Measure::Cosine, 1e-300).partner_sizes(kMaxValueSize).min, 1U);
    EXPECT_EQ(Threshold(Measure::Dice, 0.5).partner_sizes(kMaxValueSize).max, kMaxValueSize);
}

TEST(Threshold, RefusesLimitsOutOfRange) {
    for (const double limit : {-1.0, 0.5, std::nan(""), HUGE_VAL}) {
        EXPECT_THROW(Threshold(Measure::EditDistance, limit), Error);
    }
    for (const double limit : {-0.1, 1.1, std::nan("")}) {
        EXPECT_THROW(Threshold(Measure::Dice, limit), Error);
    }
}

}  // namespace
}  // namespace simjoin::test
