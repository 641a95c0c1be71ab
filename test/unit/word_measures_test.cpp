#include <gtest/gtest.h>

#include <map>

#include "core/base/interrupt.h"
#include "core/measure/name_similarity.h"
#include "core/measure/string_score.h"
#include "core/measure/words_score.h"
#include "core/text/words.h"
#include "core/words/word_reader.h"
#include "naive.h"
#include "random_words.h"

namespace simjoin::test {
namespace {

double score(Measure measure, const std::u32string& a, const std::u32string& b) {
    return string_score(Threshold::loosest(measure), HostString(a).chars(), HostString(b).chars());
}

TEST(WordMeasures, EqualTheirDefinitions) {
    for (uint64_t seed = 0; seed < 12; ++seed) {
        Random random(seed);
        const auto values = word_strings(random, 40, 6, 2 + seed, seed % 2 == 1);
        for (const auto& a : values) {
            for (const auto& b : values) {
                for (const Measure measure :
                     {Measure::WordsScore, Measure::WholeWordsScore, Measure::NameSimilarity}) {
                    ASSERT_EQ(score(measure, a, b), naive::score(measure, a, b))
                        << measure_name(measure) << ", seed " << seed;
                }
            }
        }
    }
}

// Few letters give the most ways to explain a difference, and swaps beside other typos.
TEST(WordMeasures, FindTheFewestTyposAmongRepeatedLetters) {
    Random random(1);
    std::map<double, int> scores;
    for (int pair = 0; pair < 10000; ++pair) {
        const uint32_t letters = 2 + pair % 2;
        const std::u32string typed = random.text(random.pick({4, 7, 8, 9}), letters, pair % 5 == 0);
        std::u32string word = random.edited(typed, random.up_to(3), letters, pair % 7 == 0);
        word += random.text(random.up_to(2), letters, false);
        for (const Measure measure : {Measure::WordsScore, Measure::WholeWordsScore}) {
            const double expected = naive::score(measure, word, typed);
            ASSERT_EQ(score(measure, word, typed), expected) << pair;
            ++scores[expected];
        }
    }
    // No match, or up to two typos in a whole word or a start.
    EXPECT_EQ(scores.size(), 7U);
}

// Users store these scores, so the formulas are fixed.
TEST(WordMeasures, ScoresArePinned) {
    const auto names = [](const char32_t* a, const char32_t* b) {
        return score(Measure::NameSimilarity, a, b);
    };
    EXPECT_EQ(names(U"wu li", U"li wu"), 1);
    EXPECT_EQ(names(U"", U""), 0);
    EXPECT_EQ(names(U"petra", U"petra hartvig"), 0.8);
    EXPECT_EQ(names(U"p hartvig", U"petra hartvig"), 0.85);
    EXPECT_EQ(names(U"alex hartvig", U"alexander hartvig"), 0.875);
    EXPECT_EQ(names(U"al hartvig", U"alexander hartvig"), 0.5);
    EXPECT_EQ(names(U"petra hartivg", U"hartvig petra karin"), 1857.0 / 2250);
    EXPECT_EQ(names(U"fund 2021", U"fund 2022"), 0.5);
    EXPECT_EQ(names(U"karin", U"karen"), 0.8);
    EXPECT_EQ(names(U"karin", U"caren"), 0);
    EXPECT_EQ(names(U"anna", U"anke"), 0);
    EXPECT_EQ(score(Measure::WordsScore, U"office chair", U"chair office"), 1);
    EXPECT_EQ(score(Measure::WordsScore, U"office chair", U"office cha"), 0.9);
    EXPECT_EQ(score(Measure::WholeWordsScore, U"office chair", U"office cha"), 1 / 4.2);
    EXPECT_EQ(score(Measure::WordsScore, U"office chair", U"cahir"), (1 + 4 / 6.2) / 2);
}

TEST(WordMeasures, PairingIsTheBestOfAllPermutations) {
    Random random(1);
    for (int trial = 0; trial < 2000; ++trial) {
        const uint32_t rows = random.up_to(5);
        const uint32_t columns = random.up_to(5);
        std::vector<uint32_t> weights(size_t{rows} * columns);
        std::ranges::generate(weights, [&] { return random.one_in(3) ? 0 : random.up_to(9); });
        std::array<uint32_t, 5> order = {0, 1, 2, 3, 4};
        uint64_t best = 0;
        do {
            uint64_t total = 0;
            for (uint32_t row = 0; row < rows; ++row) {
                total += order[row] < columns ? weights[row * columns + order[row]] : 0;
            }
            best = std::max(best, total);
        } while (std::ranges::next_permutation(order).found);
        ASSERT_EQ(best_pairing(weights, rows, columns), best);
    }
}

TEST(WordMeasures, ScoresFallInTheOrderOfTheRanking) {
    for (uint32_t query_words = 1; query_words < 8; ++query_words) {
        double last = 2;
        for (uint32_t matched = query_words; matched > 0; --matched) {
            for (uint32_t flaws = 0; flaws <= 4 * matched + 1; ++flaws) {
                for (const uint32_t others : {0, 1, 2, 1000, 100'000}) {
                    const double next = words_score(
                        {query_words, matched, flaws / 2, flaws % 2 == 1, matched + others});
                    ASSERT_LT(next, last);
                    ASSERT_GT(next, 0);
                    ASSERT_EQ(next >= kWordsMatchScore, matched == query_words);
                    last = next;
                }
            }
        }
    }
}

TEST(WordMeasures, HugeValuesAreScoredAndCanBeCancelled) {
    const auto repeated = [](const std::u32string& word, int count) {
        std::u32string words = word;
        while (--count > 0) {
            words += U' ' + word;
        }
        return words;
    };
    EXPECT_EQ(
        score(Measure::NameSimilarity, repeated(U"anna lena", 200), repeated(U"lena anne", 200)),
        score(Measure::NameSimilarity, U"anna lena", U"lena anne"));
    interrupt_hook = [] { throw std::runtime_error("cancelled"); };
    for (const Measure measure : {Measure::WordsScore, Measure::NameSimilarity}) {
        EXPECT_THROW(score(measure, repeated(U"a", 100'000), repeated(U"b", 100'000)),
                     std::runtime_error);
    }
    interrupt_hook = nullptr;
}

TEST(WordReader, GivesTheWordsOfTheKey) {
    Random random(2);
    WordReader reader;
    for (int trial = 0; trial < 5000; ++trial) {
        std::string text;
        for (uint32_t left = random.up_to(12); left > 0; --left) {
            append_utf8(text, trial % 4 == 0 && random.one_in(2)
                                  ? random.pick({U'é', U'ß', U'東', U'京', U'’', U'Ж', U'٣'})
                                  : random.up_to(127));
        }
        const std::string key = name_key(text, false);
        std::string expected;
        WordScanner scanner(key);
        for (std::string_view word; scanner.next(word);) {
            expected.append(expected.empty() ? "" : " ").append(word);
        }
        ASSERT_EQ(reader.read_utf8(text), expected);
    }
}

TEST(WordReader, PartsFractionsAndSuperscriptsFromDigits) {
    WordReader reader;
    EXPECT_EQ(reader.read_utf8("Bolt 2½"), "bolt 2 1 2");
    EXPECT_EQ(reader.read_utf8("10²³ m² ½ 2¹⁄₂ 1º"), "10 23 m2 1 2 2 1 2 1o");
    EXPECT_EQ(name_key("2½", false), "21 2");
}

}  // namespace
}  // namespace simjoin::test
