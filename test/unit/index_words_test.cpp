// The index of words against a comparison with every row, and how little of it a search reads.
#include <gtest/gtest.h>

#include "core/base/error.h"
#include "core/index_format/words.h"
#include "core/measure/words_score.h"
#include "core/tree/tree_loader.h"
#include "unit/index_table.h"
#include "unit/random_words.h"

namespace simjoin::index {
namespace {

constexpr std::array kWordMeasures{Measure::WordsScore, Measure::WholeWordsScore,
                                   Measure::NameSimilarity};

std::vector<double> costs_of(const Table& table, const std::vector<RowId>& rows, const Text& query,
                             Measure measure) {
    std::vector<double> costs(rows.size());
    std::ranges::transform(rows, costs.begin(),
                           [&](RowId row) { return table.cost(row, query, measure); });
    return costs;
}

// Both as a condition and as the floor of an order.
size_t expect_as_a_scan(Table& table, const Text& query, const Threshold& threshold) {
    SCOPED_TRACE(std::string(measure_name(threshold.measure())) + " " +
                 std::to_string(threshold.limit()));
    const std::vector<RowId> expected = table.scan(query, threshold);
    EXPECT_EQ(table.search(query, threshold), expected);
    std::vector<RowId> ordered = table.nearest(query, threshold, 50);
    ordered.resize(std::min(ordered.size(), expected.size()));
    EXPECT_TRUE(std::ranges::is_sorted(costs_of(table, ordered, query, threshold.measure())));
    std::ranges::sort(ordered);
    EXPECT_EQ(ordered, expected);
    return expected.size();
}

size_t vocabulary_size(Table& table) {
    size_t words = 0;
    for (LeafCursor cursor(table.index->tree(kVocabularyTree), {&kAllKeys, 1}); cursor.next();) {
        words += cursor.leaf().count();
    }
    return words;
}

// Letters that differ for each number.
Text spell(size_t number, size_t length) {
    Text word;
    for (uint64_t bits = mix(number + 1); word.size() < length; bits /= 26) {
        word += static_cast<char32_t>(U'a' + bits % 26);
    }
    return word;
}

struct WordShape {
    const char* name;
    bool is_grouped;
    uint32_t rows;
    uint32_t most_words;
    uint32_t vocabulary_size;
    bool is_wide;
};

class IndexOfWords : public testing::TestWithParam<WordShape> {
  protected:
    void compare_searches(int count) {
        for (int i = 0; i < count; ++i) {
            const uint32_t group = random_.up_to(5);
            table_.simd = random_.one_in(4) ? Simd::Portable : Simd::Avx512;
            table_.groups.reset();
            if (GetParam().is_grouped && group < 5) {
                table_.groups = group < 4 ? std::vector{Table::kGroups[group]}
                                          : std::vector{Table::kGroups[3], Table::kGroups[0]};
            }
            const Text query = i == 0 ? U"" : typed(some_text());
            const Measure measure = kWordMeasures[random_.up_to(2)];
            const std::vector<RowId> near = table_.nearest(query, measure, 16, random_.up_to(30));
            const double limit = near.empty() || random_.one_in(2)
                                     ? random_.pick({0.0, 0.01, 0.3, 0.5, 0.5, 0.8, 1.0})
                                     : -table_.cost(near.back(), query, measure);
            matches_ += expect_as_a_scan(table_, query, {measure, limit});
        }
    }

    const Text& some_text() { return texts_[random_.up_to(texts_.size() - 1)]; }

    Text typed(Text text) {
        if (random_.one_in(2)) {
            text.resize(random_.up_to(random_.up_to(text.size())));
        }
        return text.substr(0, text.find_last_not_of(U' ') + 1);
    }

    test::Random random_{GetParam().rows};
    Table table_{GetParam().is_grouped ? grouped(for_words()) : for_words()};
    std::vector<Text> texts_ =
        test::word_strings(random_, size_t{2} * GetParam().rows, GetParam().most_words,
                           GetParam().vocabulary_size, GetParam().is_wide);
    size_t matches_ = 0;
};

TEST_P(IndexOfWords, AnswersAsAScanDoes) {
    table_.rows_per_block = 270;
    compare_searches(2);
    for (int round = 0; round < 2; ++round) {
        for (uint32_t i = 0; i < GetParam().rows; ++i) {
            table_.insert(random_.one_in(40) ? std::nullopt : std::optional(some_text()));
        }
        compare_searches(20);
        table_.check();

        std::set<RowId> dead;
        for (const auto& row : table_.rows) {
            if (!random_.one_in(4)) {
                dead.insert(row.first);
            }
        }
        table_.remove(dead);
        compare_searches(20);
        table_.check();
    }
    EXPECT_GT(matches_, 50U);
}

INSTANTIATE_TEST_SUITE_P(Shapes, IndexOfWords,
                         testing::Values(WordShape{"names", false, 1500, 3, 400, false},
                                         WordShape{"common_words", false, 3000, 2, 4, false},
                                         WordShape{"groups", true, 1000, 4, 100, true},
                                         WordShape{"sentences", false, 150, 12, 60, true}),
                         [](const auto& shape) { return shape.param.name; });

TEST(IndexOfWordsLimits, FindsWordsThatAreStoredWithoutTheirEnds) {
    Table table(for_words());
    const Text letters = spell(1, 12) + spell(2, 12) + Text(200, U'x');
    for (const size_t length : {50, 99, 100, 101, 190}) {
        table.insert(letters.substr(0, length));
        table.insert(letters.substr(1, length) + U"y");
        table.insert(letters.substr(0, length) + U"7");
    }
    table.check();
    for (const Measure measure : kWordMeasures) {
        for (const auto& [row, query] : table.rows) {
            EXPECT_GT(expect_as_a_scan(table, *query, {measure, 0.6}), 0U);
        }
    }
}

TEST(IndexOfWordsLimits, FindsRowsWithMoreWordsThanItCounts) {
    Table table(for_words());
    for (const size_t count : {300, 256, 255, 254}) {
        Text text = U"a";
        for (size_t i = 1; i < count; ++i) {
            text += U" " + spell(i, 2);
        }
        table.insert(text);
    }
    table.check();
    EXPECT_EQ(table.nearest(U"a", Measure::WordsScore, 10), (std::vector<RowId>{4, 3, 2, 1}));
    for (const auto& [row, query] : table.rows) {
        EXPECT_NE(find_row(table.hits(*query, {Measure::NameSimilarity, 1}), row), nullptr);
    }
}

TEST(IndexOfWordsReading, StopsAtTheLimit) {
    Table table(for_words());
    table.rows_per_block = 100;
    for (size_t i = 0; i < 30000; ++i) {
        table.insert(U"s" + spell(i % 2500, 6) + (i % 3 == 0 ? U" main street" : U" street"));
    }
    const size_t vocabulary_pages =
        static_cast<size_t>(table.index->tree(kVocabularyTree).estimate_leaves(kAllKeys));
    const Text rare = U"s" + spell(7, 6);
    const std::map<Text, size_t> most_reads{{U"s", 10},
                                            {U"street", 10},
                                            {U"street main", 40},
                                            {U"street " + rare, 20},
                                            {U"stret", 25 + vocabulary_pages},
                                            {U"zzz", 20}};
    for (const auto& [query, most] : most_reads) {
        table.pager.reads = table.measured_rows = 0;
        const std::vector<RowId> best = table.nearest(query, Measure::WordsScore, 100, 10);
        EXPECT_EQ(best.size(), 10U);
        EXPECT_LE(table.pager.reads, most) << query.size();
        EXPECT_LE(table.measured_rows, 12U) << query.size();
    }
    EXPECT_GT(table.storage.pages.size(), 60U);
}

TEST(IndexOfWordsReading, FindsTheFewRowsThatHaveTwoCommonWords) {
    Table table(for_words());
    const std::array<Text, 5> rare{U"road street", U"raod street", U"roads stret a", U"road", U"a"};
    for (size_t i = 0; i < 12000; ++i) {
        table.insert(i % 500 == 0 ? rare[i / 500 % 5] : i % 2 == 0 ? U"a road" : U"a street");
    }
    for (const double floor : {kWordsMatchScore, 0.0}) {
        EXPECT_GE(expect_as_a_scan(table, U"street road", {Measure::WordsScore, floor}), 15U);
    }
}

TEST(IndexOfWordsVacuum, RemovesOnlyTheWordsThatNoRowHas) {
    Table table(for_words());
    for (const Text text : {U"red chair", U"red lamp", U"red red"}) {
        table.insert(text);
    }
    EXPECT_EQ(vocabulary_size(table), 3U);
    table.remove({1, 3});
    EXPECT_EQ(vocabulary_size(table), 2U);
    table.check();
}

// The vacuum comes at each moment in turn at which the insert holds no lock.
TEST(IndexOfWordsVacuum, KeepsAWordThatIsBeingInserted) {
    for (int moment = 0, moments = 1; moment < moments; ++moment) {
        Table table(for_words());
        table.insert(U"chair");
        MemoryPager pager(table.storage);
        Index writer(pager);
        moments = 0;
        pager.between_locks = [&] {
            if (moments++ == moment) {
                table.remove({1});
            }
        };
        const Text text = U"chair";
        RowEntries(writer).insert({2, Chars(text)});
        table.rows[2] = text;
        table.check();
        EXPECT_EQ(table.search(U"cahir", {Measure::WordsScore, kWordsMatchScore}).size(), 1U);
    }
}

TEST(IndexOfWordsCheck, MissesAWordOfTheVocabulary) {
    Table table(for_words());
    table.insert(U"chair");
    table.storage.pages[table.index->tree(kVocabularyTree).root()] =
        blank_page({.tree_id = kVocabularyTree});
    EXPECT_THROW(table.check(), Error);
}

// As if each pair of words had one hash.
TEST(IndexOfWordsBuild, KeepsEachWordOnceThoughTwoShareAPosition) {
    Table table(for_words());
    const Tree vocabulary = table.index->tree(kVocabularyTree);
    TreeLoader loader(vocabulary, 90);
    std::string buffer;
    for (size_t i = 0; i < 4000; ++i) {
        const Text word = U"internationally" + Text(1 + i % 2 * (1 + i / 4 % 5), U'x');
        const Entry entry = SegmentEntry::encode(i / 4, 0, Chars(word), 0, buffer);
        loader.add(vocabulary.position_of(entry), entry);
    }
    loader.finish();
    table.check();
    EXPECT_EQ(vocabulary_size(table), 2000U);
}

}  // namespace
}  // namespace simjoin::index
