// The engine against a comparison of all pairs, for every measure, filter and way of batching.
#include <gtest/gtest.h>

#include <map>
#include <numeric>

#include "core/groups/clusters.h"
#include "unit/join_fixture.h"
#include "unit/thread_team.h"

namespace simjoin::test {
namespace {

constexpr size_t kAmpleMemory = size_t{1} << 30;

struct Case {
    JoinSpec spec = {Threshold(Measure::EditDistance, 0), 0};
    std::vector<TestRow> left;
    std::vector<TestRow> right;
};

// Often a score that two of the values have, so that pairs fall exactly on the threshold.
double pick_limit(Random& random, Measure measure, const std::vector<std::u32string>& values) {
    if (counts_edits(measure)) {
        return random.pick({0, 1, 1, 2, 2, 3, 5, 9, 70, 2000000});
    }
    if (random.one_in(3)) {
        return naive::score(measure, values[0],
                            random.edited(values[0], 1 + random.up_to(3), 30, false));
    }
    return random.one_in(2) ? random.up_to(20) / 20.0 : random.pick({0.6, 0.7, 0.75, 0.8, 0.9});
}

Case make_case(uint64_t seed, Measure measure) {
    Random random(seed);
    const uint32_t length = random.pick({3U, 6U, 10U, 24U, 70U});
    const size_t count = random.one_in(8) ? 1 + random.up_to(4) : 900 / (2 + length / 8);
    const uint32_t alphabet = compares_strings(measure) ? random.pick({2U, 4U, 26U})
                                                        : random.pick({length, 3 * length, 150U});
    const auto values = random.values(count, length, alphabet, random.one_in(2));

    Case made;
    made.spec.threshold = Threshold(measure, pick_limit(random, measure, values));
    made.spec.memory = random.pick<size_t>({1, 12000, 40000, kAmpleMemory, kAmpleMemory});
    made.spec.tuning = {
        random.pick({SetFilter::Auto, SetFilter::Prefix, SetFilter::Partition}),
        random.pick({Allocation::Greedy, Allocation::Optimal}),
        random.pick({Simd::Portable, Simd::Avx2, Simd::Avx512}),
        random.pick({ScheduleChoice::Auto, ScheduleChoice::Batches, ScheduleChoice::Partitions})};
    const uint32_t blocks = random.pick({1U, 1U, 3U, 40U});
    const uint32_t left_in_ten = random.pick({1U, 5U, 9U});
    for (const std::u32string& value : values) {
        auto& side = random.up_to(9) < left_in_ten ? made.left : made.right;
        side.push_back({random.one_in(20) ? std::nullopt : std::optional(value),
                        random.up_to(blocks - 1), std::ssize(side)});
    }
    return made;
}

std::vector<TestRow> as_one_source(const Case& sides) {
    std::vector<TestRow> rows = sides.left;
    for (TestRow row : sides.right) {
        row.order = std::ssize(rows);
        rows.push_back(row);
    }
    return rows;
}

class EveryMeasure : public testing::TestWithParam<Measure> {
  protected:
    // The check returns the number of pairs. Enough cases must find some, and enough must spill.
    template <typename Check>
    void for_many_cases(uint64_t first_seed, uint64_t count, Check check) {
        uint64_t with_pairs = 0;
        uint64_t spilled = 0;
        for (uint64_t seed = first_seed; seed < first_seed + count && !HasFailure(); ++seed) {
            SCOPED_TRACE("seed " + std::to_string(seed));
            Case made = make_case(seed, GetParam());
            TestHost host;
            with_pairs += check(made, host) > 0 ? 1 : 0;
            spilled += host.spills > 0 ? 1 : 0;
        }
        EXPECT_GT(with_pairs, count / 2);
        EXPECT_GT(spilled, count / 8);
        EXPECT_LT(spilled, count * 7 / 8);
    }

    static std::vector<Pair> join(const Case& sides, TestHost& host) {
        TestSource left(sides.left);
        TestSource right(sides.right);
        JoinEngine engine(sides.spec, host, left, &right);
        return collect(engine);
    }
};

TEST_P(EveryMeasure, SelfJoinGivesEachPairOnce) {
    for_many_cases(0, 60, [](Case& made, TestHost& host) {
        const std::vector<TestRow> rows = as_one_source(made);
        TestSource source(rows);
        JoinEngine engine(made.spec, host, source, nullptr);
        const std::vector<Pair> expected = all_pairs(made.spec.threshold, rows, rows);
        EXPECT_EQ(collect(engine), expected);
        const JoinStrategy strategy = engine.statistics().strategy;
        if (made.spec.tuning.schedule == ScheduleChoice::Partitions &&
            host.make_matchers(made.spec, true)->has_keys() && !expected.empty()) {
            EXPECT_EQ(strategy, JoinStrategy::Partitions);
        } else if (made.spec.tuning.schedule == ScheduleChoice::Batches) {
            EXPECT_EQ(strategy,
                      host.spills > 0 ? JoinStrategy::Batches : JoinStrategy::SelfInMemory);
        }
        return expected.size();
    });
}

TEST_P(EveryMeasure, JoinOfTwoSourcesCanBeRunAgain) {
    for_many_cases(1000, 60, [](Case& made, TestHost& host) {
        TestSource left(made.left);
        TestSource right(made.right);
        JoinEngine engine(made.spec, host, left, &right);
        const std::vector<Pair> expected = all_pairs(made.spec.threshold, made.left, made.right);
        EXPECT_EQ(collect(engine), expected);
        left.rewind();
        if (!engine.right_is_resident()) {
            right.rewind();
        }
        EXPECT_EQ(collect(engine), expected);
        return expected.size();
    });
}

TEST_P(EveryMeasure, PairOrderKeepsOneWayRound) {
    for_many_cases(2000, 60, [](Case& made, TestHost& host) {
        Random random(made.left.size());
        for (auto* side : {&made.left, &made.right}) {
            for (TestRow& row : *side) {
                row.order = random.one_in(9) ? random.pick({INT64_MIN, INT64_MAX})
                                             : int64_t{random.up_to(40)} - 20;
            }
        }
        made.spec.pair_order = random.pick({PairOrder::LeftBefore, PairOrder::LeftNotAfter});
        std::vector<Pair> expected = all_pairs(made.spec.threshold, made.left, made.right);
        std::erase_if(expected, [&](const Pair& pair) {
            const int64_t left = made.left[std::get<0>(pair)].order;
            const int64_t right = made.right[std::get<1>(pair)].order;
            return made.spec.pair_order == PairOrder::LeftBefore ? left >= right : left > right;
        });
        EXPECT_EQ(join(made, host), expected);
        return expected.size();
    });
}

TEST_P(EveryMeasure, EachLeftRowComesOnceWhenOneMatchIsEnough) {
    for_many_cases(3000, 40, [](Case& made, TestHost& host) {
        made.spec.returns_unmatched = true;
        made.spec.one_match_is_enough = true;
        const std::vector<Pair> matches = all_pairs(made.spec.threshold, made.left, made.right);
        const std::vector<Pair> found = join(made, host);
        EXPECT_EQ(found.size(), made.left.size());
        for (int row = 0; row < std::ssize(found); ++row) {
            const bool has_match = std::any_of(matches.begin(), matches.end(), [&](const Pair& p) {
                return std::get<0>(p) == row;
            });
            EXPECT_EQ(std::get<0>(found[row]), row);
            EXPECT_TRUE(has_match ? std::binary_search(matches.begin(), matches.end(), found[row])
                                  : std::get<1>(found[row]) == -1);
        }
        return matches.size();
    });
}

// Any kind of join of two sources, which may be one, shared by a team or not.
size_t expect_right_join(Case& made, TestHost& host, bool is_mirrored, uint32_t members) {
    Random random(made.left.size());
    JoinSpec& spec = made.spec;
    spec.pair_order = random.pick({PairOrder::Any, PairOrder::LeftBefore, PairOrder::LeftNotAfter});
    spec.returns_unmatched = random.one_in(2);
    spec.one_match_is_enough = random.one_in(3);
    if (is_mirrored) {
        made.left = as_one_source(made);
        for (TestRow& row : made.left) {
            row.order /= 3;
        }
        made.right = made.left;
    }
    std::vector<Pair> expected = all_pairs(spec.threshold, made.left, made.right);
    std::erase_if(expected, [&](const Pair& pair) {
        const int64_t left = made.left[std::get<0>(pair)].order;
        const int64_t right = made.right[std::get<1>(pair)].order;
        return spec.pair_order != PairOrder::Any &&
               (spec.pair_order == PairOrder::LeftBefore ? left >= right : left > right);
    });
    const size_t match_count = expected.size();
    std::vector<bool> is_matched(made.left.size());
    for (const Pair& pair : expected) {
        is_matched[std::get<0>(pair)] = true;
    }
    for (int row = 0; spec.returns_unmatched && row < std::ssize(made.left); ++row) {
        if (!is_matched[row]) {
            expected.emplace_back(row, -1, 0);
        }
    }
    std::sort(expected.begin(), expected.end());

    std::vector<Pair> found;
    if (members == 1) {
        TestSource left(made.left);
        TestSource right(made.right);
        JoinEngine engine(spec, host, left, is_mirrored ? &left : &right);
        found = collect(engine);
    } else {
        found = join_in_team(spec, members, made.left, is_mirrored ? made.left : made.right);
        host.spills += spec.memory < kAmpleMemory ? 1 : 0;
    }
    if (spec.one_match_is_enough) {
        EXPECT_TRUE(std::includes(expected.begin(), expected.end(), found.begin(), found.end()));
        const auto same_left = [](const Pair& a, const Pair& b) {
            return std::get<0>(a) == std::get<0>(b);
        };
        expected.erase(std::unique(expected.begin(), expected.end(), same_left), expected.end());
        EXPECT_TRUE(
            std::equal(expected.begin(), expected.end(), found.begin(), found.end(), same_left));
    } else {
        EXPECT_EQ(found, expected);
    }
    return match_count;
}

TEST_P(EveryMeasure, ASourceReadOnceJoinsAsTwoCopiesWould) {
    for_many_cases(6000, 25, [](Case& made, TestHost& host) {
        return expect_right_join(made, host, true, 1);
    });
}

TEST_P(EveryMeasure, ATeamReturnsEachRowOnce) {
    for_many_cases(7000, 25, [](Case& made, TestHost& host) {
        return expect_right_join(made, host, made.right.size() % 2 == 0, 2 + made.left.size() % 3);
    });
}

TEST_P(EveryMeasure, TopKeepsTheBestAndThenTheEarliest) {
    for_many_cases(4000, 40, [](Case& made, TestHost& host) {
        made.spec.top = 1 + made.left.size() % 4;
        std::vector<Pair> matches = all_pairs(made.spec.threshold, made.left, made.right);
        std::stable_sort(matches.begin(), matches.end(), [&](const Pair& a, const Pair& b) {
            return counts_edits(GetParam()) ? std::get<2>(a) < std::get<2>(b)
                                            : std::get<2>(a) > std::get<2>(b);
        });
        std::map<int, uint32_t> taken;
        std::erase_if(matches,
                      [&](const Pair& pair) { return ++taken[std::get<0>(pair)] > made.spec.top; });
        std::sort(matches.begin(), matches.end());
        TestSource left(made.left);
        TestSource right(made.right);
        TopJoin top(made.spec, host, left, &right);
        EXPECT_EQ(collect(top), matches);
        return matches.size();
    });
}

// Returns the number of matching pairs.
size_t expect_right_clusters(const JoinSpec& spec, const std::vector<TestRow>& rows,
                             TestHost& host) {
    std::vector<int64_t> expected(rows.size());
    std::iota(expected.begin(), expected.end(), 0);
    const std::vector<Pair> pairs = all_pairs(spec.threshold, rows, rows);
    for (const auto& [left, right, score] : pairs) {
        const auto [low, high] = std::minmax({expected[left], expected[right]});
        if (low != high) {
            std::replace(expected.begin(), expected.end(), high, low);
        }
    }
    TestSource source(rows);
    Clusters clusters(spec, host, source);
    for (const TestRow& row : rows) {
        const int64_t first = expected[row.order];
        EXPECT_EQ(clusters.first_row(row.order), first);
        EXPECT_TRUE(first == row.order || clusters.has_later_rows(first));
    }
    return pairs.size();
}

TEST_P(EveryMeasure, ClustersAreTheConnectedRows) {
    for_many_cases(5000, 30, [](Case& made, TestHost& host) {
        std::vector<TestRow> rows = as_one_source(made);
        for (TestRow& row : rows) {
            row.block = 0;
        }
        return expect_right_clusters(made.spec, rows, host);
    });
}

INSTANTIATE_TEST_SUITE_P(JoinEngine, EveryMeasure,
                         testing::Values(Measure::EditDistance, Measure::EditSimilarity,
                                         Measure::OsaDistance, Measure::OsaSimilarity,
                                         Measure::JaroWinkler, Measure::Jaccard, Measure::Cosine,
                                         Measure::Dice),
                         [](const auto& parameter) { return measure_name(parameter.param); });

// A large batch interns each string only when the next row comes.
TEST(JoinEngine, ALargeBatchKeepsEachRowWithItsValue) {
    Random random(1);
    std::vector<TestRow> rows = rows_of(random.values(70000, 9, 26, false));
    for (TestRow& row : rows) {
        row.value = random.one_in(50) ? std::nullopt : row.value;
        row.block = random.up_to(1);
    }
    rows.back().value = U"the last";
    const Batch::Limits limits = {.memory = kAmpleMemory, .keeps_nulls = true};
    Batch first(Measure::EditDistance, nullptr, limits);
    Batch replayed(Measure::EditDistance, nullptr, limits);
    TestSource(rows).read(first);
    first.replay(replayed);
    replayed.seal(RowRank::Any);
    std::ptrdiff_t with_values = 0;
    for (uint32_t value = 0; value < replayed.values().count(); ++value) {
        for (const Row& row : replayed.rows_of(value)) {
            const TestRow& given = rows[number_of(&row)];
            ASSERT_EQ(replayed.values().text(value).bytes(),
                      HostString(given.value.value_or(U"?")).chars().bytes());
            ASSERT_EQ(replayed.block_of(value), given.block);
            ++with_values;
        }
    }
    EXPECT_GT(replayed.values().count(), 40000U);
    EXPECT_EQ(with_values, std::ranges::count_if(
                               rows, [](const TestRow& row) { return row.value.has_value(); }));
}

// Classes must be large before their segments are indexed rather than scanned.
TEST(JoinEngine, SegmentIndexesFindEveryPair) {
    Random random(6);
    for (const auto& [measure, limit, length] : {std::tuple(Measure::EditDistance, 1.0, 7U),
                                                 {Measure::EditDistance, 2.0, 10U},
                                                 {Measure::EditDistance, 4.0, 20U},
                                                 {Measure::OsaDistance, 2.0, 12U},
                                                 {Measure::EditSimilarity, 0.8, 14U}}) {
        const auto rows = rows_of(random.values(2000, length, 6, length > 10));
        const JoinSpec spec = {Threshold(measure, limit), kAmpleMemory};
        const std::vector<Pair> expected = all_pairs(spec.threshold, rows, rows);
        TestHost host;
        TestSource source(rows);
        JoinEngine self(spec, host, source, nullptr);
        EXPECT_EQ(collect(self), expected);
        EXPECT_LT(self.statistics().filter.candidates, rows.size() * rows.size() / 16);

        JoinSpec ordered = spec;
        ordered.pair_order = PairOrder::LeftBefore;
        TestSource left(rows);
        TestSource right(rows);
        JoinEngine between(ordered, host, left, &right);
        EXPECT_EQ(collect(between), expected);
    }
}

TEST(JoinEngine, ASharedPrefixDoesNotMakeEveryPairACandidate) {
    std::vector<std::u32string> values = Random(8).values(1500, 12, 20, false);
    for (size_t i = 0; i < values.size(); ++i) {
        values[i].insert(0, i % 50 == 0 ? U"ttps://www.example.org/" : U"https://www.example.org/");
    }
    const auto rows = rows_of(values);
    const JoinSpec spec = {Threshold(Measure::EditDistance, 2), kAmpleMemory};
    TestHost host;
    TestSource source(rows);
    JoinEngine engine(spec, host, source, nullptr);
    EXPECT_EQ(collect(engine), all_pairs(spec.threshold, rows, rows));
    EXPECT_LT(engine.statistics().filter.candidates, rows.size() * rows.size() / 20);
}

// Most values fall into a few large clusters, so long lists begin with linked runs.
TEST_P(EveryMeasure, ClustersSkipLinkedRunsWithoutLosingALink) {
    const bool is_edit = compares_strings(GetParam());
    for (uint64_t seed = 0; seed < 4; ++seed) {
        Random random(seed);
        std::vector<std::u32string> values(1200);
        for (std::u32string& value : values) {
            value = random.edited(random.pick({U"abcdefghij", U"abcdefghij", U"abcdeVWXYZ"}),
                                  1 + random.up_to(2), 90, false);
        }
        JoinSpec spec = {Threshold(GetParam(), counts_edits(GetParam())             ? 2
                                               : GetParam() == Measure::JaroWinkler ? 0.93
                                               : is_edit                            ? 0.8
                                                                                    : 0.78),
                         seed % 2 == 0 ? kAmpleMemory : 250000};
        spec.tuning.set_filter = seed < 2 ? SetFilter::Prefix : SetFilter::Partition;
        TestHost host;
        EXPECT_GT(expect_right_clusters(spec, rows_of(values), host), 5000U);
    }
}

TEST(JoinEngine, EqualValuesAreJoinedOnce) {
    const auto rows = rows_of(std::vector<std::u32string>(300, U"same"));
    TestHost host;
    TestSource left(rows);
    TestSource right(rows);
    JoinEngine engine({Threshold(Measure::EditDistance, 1), kAmpleMemory}, host, left, &right);
    EXPECT_EQ(collect(engine).size(), 300U * 300U);
    EXPECT_LE(engine.statistics().filter.verified, 2U);
}

TEST(JoinEngine, ReadsLittleOfTheLeftSideBeforeItsFirstPair) {
    const auto rows = rows_of(Random(7).values(5000, 8, 4, false));
    TestHost host;
    TestSource left(rows);
    TestSource right(rows);
    JoinEngine engine({Threshold(Measure::EditDistance, 1), kAmpleMemory}, host, left, &right);
    auto pairs = engine.pairs();
    ASSERT_NE(pairs.next(), nullptr);
    EXPECT_LT(left.rows_read(), 100U);
}

}  // namespace
}  // namespace simjoin::test
