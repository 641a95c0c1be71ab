#include <gtest/gtest.h>

#include <map>

#include "core/measure/name_similarity.h"
#include "unit/random_words.h"
#include "unit/thread_team.h"

namespace simjoin::test {
namespace {

struct WordJoin {
    JoinSpec spec;
    std::vector<TestRow> left;
    std::vector<TestRow> right;
};

WordJoin make_word_join(uint64_t seed, Measure measure, size_t count) {
    Random random(seed);
    const double limit =
        measure == Measure::NameSimilarity
            ? random.pick({0.0, 0.2, 0.5, 0.6, 0.7, 0.75, 0.8, 0.8, 0.85, 0.85, 0.875, 0.9, 1.0})
            : random.pick({0.0, 1e-9, 0.2, 0.4, 0.5, 0.5, 0.5, 0.9, 1.0});
    WordJoin made{{{measure, limit}, random.pick<size_t>({1, 30000, size_t{1} << 30})}, {}, {}};
    made.spec.tuning.simd = random.pick({Simd::Portable, Simd::Avx512});
    made.spec.tuning.schedule = random.pick({ScheduleChoice::Auto, ScheduleChoice::Partitions});
    const uint32_t blocks = random.pick({1, 1, 3});
    const uint32_t most_words = random.pick({2, 3, 5});
    const size_t vocabulary = random.pick({3, 12, 60});
    for (const std::u32string& value :
         word_strings(random, count, most_words, vocabulary, random.one_in(2))) {
        std::vector<TestRow>& rows = random.one_in(2) ? made.left : made.right;
        rows.push_back({random.one_in(30) ? std::nullopt : std::optional(value),
                        random.up_to(blocks - 1), std::ssize(rows)});
    }
    return made;
}

TEST(NameJoin, FindsEveryPairInOneSourceAndInTwo) {
    int spilled = 0;
    for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        WordJoin made = make_word_join(seed, Measure::NameSimilarity, 140);
        const bool is_self_join = seed % 2 == 0;
        made.spec.pair_order = seed % 6 == 1 ? PairOrder::LeftBefore : PairOrder::Any;
        std::vector<Pair> expected =
            all_pairs(made.spec.threshold, made.left, is_self_join ? made.left : made.right);
        std::erase_if(expected, [&](const Pair& pair) {
            return made.spec.pair_order != PairOrder::Any && get<0>(pair) >= get<1>(pair);
        });
        TestHost host;
        TestSource left(made.left);
        TestSource right(made.right);
        JoinEngine engine(made.spec, host, left, is_self_join ? nullptr : &right);
        EXPECT_EQ(
            seed % 10 == 3 ? join_in_team(made.spec, 2, made.left, made.right) : collect(engine),
            expected);
        spilled += host.spills > 0 ? 1 : 0;
    }
    EXPECT_GT(spilled, 20);
}

// Enough names for columns of signatures and for crowded keys, and some too long to leave a word
// unsought. The naive score would be too slow here, and equals the scalar one.
TEST(NameJoin, FindsEveryPairAmongManyOrLongNames) {
    for (uint64_t seed = 0; seed < 6; ++seed) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const bool are_long = seed >= 4;
        auto values = word_strings(random, are_long ? 40 : 600,
                                   seed == 5  ? 140
                                   : are_long ? 24
                                              : 2,
                                   400, seed == 1);
        for (std::u32string& value : values) {
            value += value.empty() || random.one_in(3) ? U"" : U" common";
        }
        const std::vector<HostString> texts(values.begin(), values.end());
        std::vector<WordList> names(texts.size());
        JoinSpec spec = {{Measure::NameSimilarity, random.pick({0.7, 0.8, 0.85})}, size_t{1} << 30};
        std::vector<Pair> expected;
        for (int b = 0; b < std::ssize(names); ++b) {
            names[b].assign(texts[b].chars());
            for (int a = 0; a < b; ++a) {
                if (const double score = name_similarity(names[a], names[b]);
                    spec.threshold.accepts(score)) {
                    expected.emplace_back(a, b, score);
                }
            }
        }
        std::ranges::sort(expected);
        for (const ScheduleChoice choice : {ScheduleChoice::Auto, ScheduleChoice::Partitions}) {
            spec.tuning.schedule = choice;
            const std::vector<TestRow> rows = rows_of(values);
            TestHost host;
            TestSource source(rows);
            JoinEngine engine(spec, host, source, nullptr);
            ASSERT_EQ(collect(engine), expected);
        }
    }
}

TEST(NameJoin, KeepsTheBestMatchesOfEachRow) {
    for (uint64_t seed = 0; seed < 30 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        WordJoin made = make_word_join(seed, Measure::NameSimilarity, 100);
        made.spec.top = 1 + seed % 3;
        std::vector<Pair> expected = all_pairs(made.spec.threshold, made.left, made.right);
        std::ranges::stable_sort(expected, std::greater<>(),
                                 [](const Pair& p) { return get<2>(p); });
        std::vector<Pair> best;
        std::map<int, uint32_t> taken;
        std::ranges::copy_if(expected, back_inserter(best),
                             [&](const Pair& p) { return ++taken[get<0>(p)] <= made.spec.top; });
        std::ranges::sort(best);
        TestHost host;
        TestSource left(made.left);
        TestSource right(made.right);
        TopJoin join(made.spec, host, left, &right);
        EXPECT_EQ(collect(join), best);
    }
}

TEST(QueryJoin, FindsEveryPairWithTheQueriesOnEitherSide) {
    for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        WordJoin made = make_word_join(
            seed, seed % 2 == 0 ? Measure::WordsScore : Measure::WholeWordsScore, 100);
        const bool queries_are_left = seed % 4 < 2;
        made.spec.indexed_side = queries_are_left ? Side::Left : Side::Right;
        std::vector<Pair> expected = queries_are_left
                                         ? all_pairs(made.spec.threshold, made.right, made.left)
                                         : all_pairs(made.spec.threshold, made.left, made.right);
        for (auto& [value, query, score] : expected) {
            if (queries_are_left) {
                std::swap(value, query);
            }
        }
        std::ranges::sort(expected);
        TestHost host;
        TestSource left(made.left);
        TestSource right(made.right);
        JoinEngine engine(made.spec, host, left, &right);
        EXPECT_EQ(
            seed % 7 == 0 ? join_in_team(made.spec, 2, made.left, made.right) : collect(engine),
            expected);
    }
}

}  // namespace
}  // namespace simjoin::test
