// Joins past their memory on the data that makes long lists, against a comparison of all pairs.
#include <gtest/gtest.h>

#include "core/filter/string_keys.h"
#include "unit/thread_team.h"

namespace simjoin::test {
namespace {

// A tenth are mistyped copies, so no part is shared by all.
std::vector<TestRow> business_rows(size_t count,
                                   const std::function<std::u32string(Random&)>& fresh) {
    Random random(count);
    std::vector<std::u32string> values;
    while (values.size() < count) {
        if (values.empty() || !random.one_in(10)) {
            values.push_back(fresh(random));
            continue;
        }
        const uint32_t edits = random.up_to(2);
        values.push_back(random.edited(values[random.up_to(values.size() - 1)], edits, 26, false));
    }
    return rows_of(values);
}

std::u32string digits(Random& random, uint32_t count, uint32_t base = 10) {
    std::u32string text;
    while (text.size() < count) {
        text.push_back(U'0' + random.up_to(base - 1));
    }
    return text;
}

std::u32string code(Random& random) {
    const std::u32string number = digits(random, 6);
    return random.pick({U"ORDER-EU-", U"ORDER-EU-", U"CREDIT-EU-"}) + number;
}

std::u32string address(Random& random) {
    return random.text(3 + random.up_to(3), 20, false) +
           random.pick({U"@example.com", U"@例え.example"});
}

std::u32string bits(Random& random) {
    return digits(random, 16, 2);
}

std::u32string pin(Random& random) {
    return digits(random, 4);
}

std::u32string tags(Random& random) {
    return digits(random, 20, 5000);
}

std::u32string hash(Random& random) {
    return digits(random, 24, 60);
}

struct Shape {
    std::u32string (*fresh)(Random&);
    Measure measure;
    double limit;
};

TEST(PartitionedJoin, FindsEveryPairOfSkewedValues) {
    for (const auto& [fresh, measure, limit] : {Shape{code, Measure::EditDistance, 2},
                                                {address, Measure::EditDistance, 1},
                                                {address, Measure::EditSimilarity, 0.88},
                                                {address, Measure::OsaSimilarity, 0.88},
                                                {code, Measure::OsaDistance, 2},
                                                {bits, Measure::EditDistance, 2},
                                                {pin, Measure::EditDistance, 1},
                                                {hash, Measure::Jaccard, 0.7}}) {
        const std::vector<TestRow> rows = business_rows(1000, fresh);
        const std::vector<Pair> expected = all_pairs({measure, limit}, rows, rows);
        EXPECT_GT(expected.size(), 30U);
        for (const size_t memory : {40'000, 6'000'000}) {
            SCOPED_TRACE(std::to_string(limit) + " in " + std::to_string(memory));
            JoinSpec spec = {{measure, limit}, memory};
            spec.tuning.schedule = ScheduleChoice::Partitions;
            TestHost host;
            TestSource source(rows);
            JoinEngine engine(spec, host, source, nullptr);
            EXPECT_EQ(collect(engine), expected);
            EXPECT_EQ(engine.statistics().strategy, JoinStrategy::Partitions);

            spec.pair_order = PairOrder::LeftBefore;
            EXPECT_EQ(join_in_team(spec, 3, rows, rows), expected);
            EXPECT_EQ(join_in_team(spec, 3, rows, std::vector(rows)), expected);
            EXPECT_EQ(join_in_team(spec, 3, rows, rows, true), expected);
        }
    }
}

// In memory, the narrow and the wide strings of a length share their lists.
TEST(JoinInMemory, FindsEveryPairAmongStringsOfBothWidths) {
    std::vector<TestRow> rows = business_rows(1200, code);
    Random random(8);
    for (size_t row = 0; row < 600; ++row) {
        std::u32string text = rows[random.up_to(rows.size() - 1)].value.value_or(U"");
        const uint32_t replaced = random.up_to(1);
        text.replace(random.up_to(text.size() - 1), replaced, U"\u014d");
        rows.push_back({text, 0, std::ssize(rows)});
    }
    // Scans would try nearly all of the 1,600,000 pairs.
    for (const auto& [threshold, most_candidates] :
         {std::pair<Threshold, uint64_t>{{Measure::EditDistance, 1}, 150'000},
          {{Measure::OsaDistance, 1}, 150'000},
          {{Measure::EditDistance, 2}, 270'000},
          {{Measure::EditSimilarity, 0.8}, 650'000}}) {
        const std::vector<Pair> expected = all_pairs(threshold, rows, rows);
        EXPECT_GT(expected.size(), 500U);
        for (const bool is_self_join : {true, false}) {
            JoinSpec spec = {threshold, 1 << 26};
            spec.pair_order = is_self_join ? PairOrder::Any : PairOrder::LeftBefore;
            TestHost host;
            TestSource left(rows);
            TestSource right(rows);
            JoinEngine engine(spec, host, left, is_self_join ? nullptr : &right);
            EXPECT_EQ(collect(engine), expected);
            EXPECT_LT(engine.statistics().filter.candidates, most_candidates);
            EXPECT_EQ(engine.statistics().strategy,
                      is_self_join ? JoinStrategy::SelfInMemory : JoinStrategy::RightInMemory);
        }
    }
}

// Sets on both sides of the largest size that has keys of its own, and one pair far beyond it.
TEST(PartitionedJoin, LargeSetsMeetByBands) {
    Random random(5);
    std::vector<std::u32string> values;
    for (uint32_t size = 100; size < 700; size += 20) {
        values.push_back(digits(random, size == 680 ? 6000 : size, 30'000));
        values.push_back(values.back().substr(size / 4));
    }
    const std::vector<TestRow> rows = rows_of(values);
    for (const SetFilter filter : {SetFilter::Prefix, SetFilter::Partition}) {
        JoinSpec spec = {{Measure::Jaccard, 0.6}, 200'000};
        spec.tuning.set_filter = filter;
        spec.tuning.schedule = ScheduleChoice::Partitions;
        TestHost host;
        TestSource source(rows);
        JoinEngine engine(spec, host, source, nullptr);
        const std::vector<Pair> found = collect(engine);
        EXPECT_EQ(engine.statistics().strategy, JoinStrategy::Partitions);
        EXPECT_EQ(found.size(), rows.size() / 2);
        for (const auto& [left, right, score] : found) {
            EXPECT_EQ(right, left + 1);
            EXPECT_EQ(score, naive::score(Measure::Jaccard, values[left], values[right]));
        }
        EXPECT_LT(host.peak_file_bytes, 20'000'000U);
    }
}

// The pairs come from one index, which other tests compare with all pairs.
TEST(PartitionedJoin, WorkFollowsTheRowsAndSpaceIsAFewCopies) {
    for (const auto& [fresh, measure, limit] : {Shape{code, Measure::EditDistance, 1},
                                                {hash, Measure::EditDistance, 2},
                                                {tags, Measure::Jaccard, 0.9}}) {
        SCOPED_TRACE(limit);
        const std::vector<TestRow> rows = business_rows(40'000, fresh);
        JoinSpec spec = {{measure, limit}, size_t{1} << 30};
        TestHost host;
        TestSource source(rows);
        JoinEngine indexed(spec, host, source, nullptr);
        const std::vector<Pair> expected = collect(indexed);
        EXPECT_EQ(host.spills, 0);

        spec.memory = 1 << 20;
        source.rewind();
        JoinEngine engine(spec, host, source, nullptr);
        EXPECT_EQ(collect(engine), expected);
        EXPECT_LT(engine.statistics().filter.candidates, rows.size() * rows.size() / 100);
        EXPECT_EQ(engine.statistics().strategy, JoinStrategy::Partitions);
        EXPECT_LE(engine.statistics().peak_memory, spec.memory);
        const size_t stored = rows.size() * (compares_strings(measure) ? 80 : 340);
        EXPECT_GT(engine.statistics().peak_disk, stored);
        EXPECT_LT(host.peak_file_bytes, 5 * stored);
    }
}

// Every row has the same first segment, so its key is far larger than the memory.
TEST(PartitionedJoin, AHotKeyIsSplitAgain) {
    const std::vector<TestRow> rows = business_rows(20'000, [](Random& random) {
        return (random.one_in(3) ? U"aaaaaaaa" : digits(random, 8, 26)) + digits(random, 4, 26);
    });
    JoinSpec spec = {{Measure::EditDistance, 1}, size_t{1} << 30};
    TestHost host;
    TestSource source(rows);
    JoinEngine indexed(spec, host, source, nullptr);
    std::vector<Pair> expected = collect(indexed);

    // As an outer join, whose marks must find their way back from any depth.
    std::vector<bool> has_later_match(rows.size());
    for (const Pair& pair : expected) {
        has_later_match[std::get<0>(pair)] = true;
    }
    for (int row = 0; row < std::ssize(rows); ++row) {
        if (!has_later_match[row]) {
            expected.emplace_back(row, -1, 0);
        }
    }
    std::sort(expected.begin(), expected.end());
    spec.memory = 200'000;
    spec.pair_order = PairOrder::LeftBefore;
    spec.returns_unmatched = true;
    source.rewind();
    JoinEngine engine(spec, host, source, &source);
    EXPECT_EQ(collect(engine), expected);
    EXPECT_LT(engine.statistics().filter.candidates, 100 * rows.size());
    EXPECT_EQ(engine.statistics().strategy, JoinStrategy::Partitions);
}

TEST(PartitionedJoin, ALargeRightSideThatFitsStillGivesRowsEarly) {
    const std::vector<TestRow> right = business_rows(70'000, hash);
    std::vector<TestRow> left;
    for (int copy = 0; copy < 4; ++copy) {
        left.insert(left.end(), right.begin(), right.end());
    }
    TestHost host;
    TestSource left_source(left);
    TestSource right_source(right);
    JoinSpec spec = {{Measure::EditDistance, 1}, size_t{1} << 28};
    spec.one_match_is_enough = true;
    JoinEngine engine(spec, host, left_source, &right_source);
    size_t count = 0;
    for (auto pairs = engine.pairs(); const RowPair* pair = pairs.next(); ++count) {
        ASSERT_TRUE(count > 0 || left_source.rows_read() < 3 * right.size());
        engine.mark_matched(*pair->left);
    }
    EXPECT_EQ(count, left.size());
    EXPECT_EQ(engine.statistics().strategy, JoinStrategy::Partitions);
}

TEST(PartitionedJoin, DenseMatchesThatFitStayOnOneIndex) {
    const std::vector<TestRow> rows =
        business_rows(75'000, [](Random& random) { return digits(random, 6); });
    JoinSpec spec = {{Measure::EditDistance, 1}, size_t{1} << 28};
    TestHost host;
    TestSource source(rows);
    JoinEngine indexed(spec, host, source, nullptr);
    const std::vector<Pair> found = collect(indexed);
    EXPECT_EQ(indexed.statistics().strategy, JoinStrategy::SelfInMemory);

    spec.tuning.schedule = ScheduleChoice::Partitions;
    source.rewind();
    JoinEngine partitioned(spec, host, source, nullptr);
    EXPECT_EQ(collect(partitioned), found);
    EXPECT_EQ(partitioned.statistics().strategy, JoinStrategy::Partitions);
}

TEST(StringKeys, LongStringsDoNotKeepTheCutOfShortOnes) {
    Random random(7);
    std::vector<HostString> hosted;
    for (uint32_t row = 0; row < 6000; ++row) {
        hosted.emplace_back(U"https://example.com/" + digits(random, 6 + row % 30));
    }
    std::vector<Value> values;
    values.reserve(hosted.size());
    for (const HostString& text : hosted) {
        values.push_back({text.chars(), {}});
    }
    const Threshold threshold(Measure::EditDistance, 2);
    StringCuts cuts(threshold, StringCuts::fit(threshold, values, 100));
    for (const Segment& segment : cuts.of(50).cut) {
        EXPECT_GE(segment.start + segment.length, std::max(segment.start, 20U) + 3);
    }
    EXPECT_EQ(cuts.of(50).cut.size(), 3U);
}

// The weight makes every list seem long, so that the short strings are keyed by deletion.
TEST(StringKeys, EveryMatchingPairSharesItsOwner) {
    const std::vector<std::u32string> all = all_strings(U"ab丁", 6);
    std::vector<HostString> hosted(all.begin(), all.end());
    std::vector<Value> values;
    for (const HostString& text : hosted) {
        values.push_back({text.chars(), {}});
    }
    for (const auto& [measure, edits, weight] : {std::tuple(Measure::EditDistance, 1, 1e-3),
                                                 {Measure::EditDistance, 1, 1e6},
                                                 {Measure::EditDistance, 2, 1e-3},
                                                 {Measure::EditDistance, 2, 1e6},
                                                 {Measure::OsaDistance, 1, 1e-3},
                                                 {Measure::OsaDistance, 2, 1e-3},
                                                 {Measure::OsaDistance, 2, 1e6}}) {
        const Threshold threshold(measure, edits);
        const KeyLayout layout = fit_key_layouts(threshold, values, weight).front();
        EXPECT_EQ(StringCuts(threshold, layout.numbers).of(4 + edits / 2).method ==
                      StringCuts::Method::Deletions,
                  weight > 1);
        const std::unique_ptr<KeyScheme> scheme = make_key_scheme(threshold, layout);
        std::vector<std::map<JoinKey, JoinKey>> roles(values.size());
        for (size_t i = 0; i < values.size(); ++i) {
            for (const JoinKey key : scheme->keys(values[i])) {
                ASSERT_TRUE(roles[i].emplace(key & ~kKeyFlags, key & kKeyFlags).second);
            }
        }
        for (size_t a = 0; a < all.size(); ++a) {
            for (size_t b = a; b < all.size(); ++b) {
                if (naive::score(measure, all[a], all[b]) <= edits) {
                    const JoinKey owner = scheme->owner(values[a], values[b]);
                    ASSERT_EQ(scheme->owner(values[b], values[a]), owner);
                    const auto meet = [&](size_t probe, size_t indexed) {
                        return (roles[probe][owner] & kProbeRole) != 0 &&
                               (roles[indexed][owner] & kIndexRole) != 0;
                    };
                    ASSERT_TRUE(meet(a, b) || (all[a].size() == all[b].size() && meet(b, a)));
                }
            }
        }
    }
}

}  // namespace
}  // namespace simjoin::test
