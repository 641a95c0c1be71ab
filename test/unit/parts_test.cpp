// The measures that seek a part of a value, and their join, against the plain definition.
#include <gtest/gtest.h>

#include "core/measure/string_score.h"
#include "unit/join_fixture.h"
#include "unit/thread_team.h"

namespace simjoin::test {
namespace {

constexpr std::array kPartMeasures{Measure::SubstringDistance, Measure::PrefixDistance};

void expect_part_distance(const std::u32string& value, const std::u32string& query) {
    for (const Measure measure : kPartMeasures) {
        const double distance = naive::score(measure, value, query);
        for (const double cutoff :
             {0.0, std::max(distance - 1, 0.0), distance, distance + 1, double{kMaxValueSize}}) {
            const double found = string_score({measure, cutoff}, HostString(value).chars(),
                                              HostString(query).chars());
            ASSERT_EQ(found, std::min(distance, cutoff + 1)) << measure_name(measure);
        }
    }
}

std::u32string edited_part(Random& random, const std::u32string& value, uint32_t length,
                           uint32_t alphabet, bool wide) {
    const uint32_t start = random.one_in(3) ? 0 : random.up_to(value.size());
    return random.edited(value.substr(start, random.up_to(length)), random.up_to(2 + length / 8),
                         alphabet, wide);
}

TEST(PartDistance, AgreesOnAllShortStrings) {
    for (const std::u32string& value : all_strings(U"ab", 7)) {
        for (const std::u32string& query : all_strings(U"ab\u8a9e", 3)) {
            expect_part_distance(value, query);
        }
    }
}

TEST(PartDistance, AgreesAcrossStrips) {
    for (uint64_t seed = 0; seed < 1500 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const uint32_t alphabet = random.pick({2U, 4U, 26U});
        const bool wide = random.one_in(2);
        const std::u32string value = random.text(random.up_to(500), alphabet, wide);
        const uint32_t length = random.pick({12U, 66U, 130U, 300U});
        expect_part_distance(value, random.one_in(6)
                                        ? random.text(length - random.up_to(3), alphabet, wide)
                                        : edited_part(random, value, length, alphabet, wide));
    }
}

struct PartJoin {
    JoinSpec spec;
    std::vector<TestRow> values;
    std::vector<TestRow> queries;
};

PartJoin make_part_join(uint64_t seed) {
    Random random(seed);
    PartJoin made{{{kPartMeasures[seed % 2], random.pick({0.0, 1.0, 1.0, 2.0, 3.0, 12.0, 2e6})},
                   random.pick<size_t>({1, 20000, size_t{1} << 30})},
                  {},
                  {}};
    made.spec.indexed_side = random.pick({Side::Left, Side::Right});
    made.spec.returns_unmatched = random.one_in(2);
    made.spec.tuning.extract_filter = random.pick(
        {ExtractFilter::Auto, ExtractFilter::Auto, ExtractFilter::Faerie, ExtractFilter::Segment});
    // The longest values are filtered in several pieces.
    const uint32_t length = random.pick({10U, 40U, 40U, 150U, 5000U});
    const uint32_t query_length = length == 150 ? 100 : 20;
    const uint32_t alphabet = random.pick({3U, 26U});
    const bool wide = random.one_in(2);
    const uint32_t blocks = random.pick({1U, 1U, 3U, 20U});
    const auto add = [&](std::vector<TestRow>& rows, const std::u32string& text, uint32_t block) {
        rows.push_back(
            {random.one_in(20) ? std::nullopt : std::optional(text), block, std::ssize(rows)});
    };
    const auto values = random.values(2 + 2000 / (20 + length), length, alphabet, wide);
    for (const std::u32string& value : values) {
        add(made.values, value, random.up_to(blocks - 1));
    }
    for (uint32_t count = random.pick({3U, 90U, 90U}); count > 0; --count) {
        const size_t source = random.up_to(values.size() - 1);
        add(made.queries, edited_part(random, values[source], query_length, alphabet, wide),
            made.values[source].block);
    }
    return made;
}

TEST(PartJoin, FindsEveryPairWithTheQueriesOnEitherSide) {
    int with_pairs = 0;
    int spilled = 0;
    for (uint64_t seed = 0; seed < 240 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        const PartJoin made = make_part_join(seed);
        const bool queries_are_left = made.spec.indexed_side == Side::Left;
        const std::vector<TestRow>& left = queries_are_left ? made.queries : made.values;
        const std::vector<TestRow>& right = queries_are_left ? made.values : made.queries;

        std::vector<Pair> expected = all_pairs(made.spec.threshold, made.values, made.queries);
        with_pairs += expected.empty() ? 0 : 1;
        std::vector<bool> is_matched(left.size());
        for (auto& [value, query, score] : expected) {
            if (queries_are_left) {
                std::swap(value, query);
            }
            is_matched[value] = true;
        }
        for (int row = 0; made.spec.returns_unmatched && row < std::ssize(left); ++row) {
            if (!is_matched[row]) {
                expected.emplace_back(row, -1, 0);
            }
        }
        std::ranges::sort(expected);

        TestHost host;
        TestSource left_source(left);
        TestSource right_source(right);
        JoinEngine engine(made.spec, host, left_source, &right_source);
        EXPECT_EQ(seed % 7 == 0 ? join_in_team(made.spec, 2, left, right) : collect(engine),
                  expected);
        spilled += host.spills > 0 ? 1 : 0;
    }
    EXPECT_GT(with_pairs, 150);
    EXPECT_GT(spilled, 30);
}

}  // namespace
}  // namespace simjoin::test
