// The index against a comparison with every row, through inserts, deletes and vacuums.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "core/base/error.h"
#include "core/index/census.h"
#include "core/index/layout_choice.h"
#include "unit/index_table.h"

namespace simjoin::index {
namespace {

struct Shape {
    const char* name;
    Meta meta;
    uint32_t alphabet;
    char32_t first_character;
    uint32_t least_size;
    uint32_t most_size;
    uint32_t rows;
    bool has_odd_layouts = false;
};

// Most texts are a few edits from an earlier one, so that every threshold has rows on both sides.
class Texts {
  public:
    explicit Texts(const Shape& shape) : shape_(shape) {}

    uint32_t below(size_t limit) { return random_() % limit; }

    Text next() {
        if (made_.empty() || below(5) == 0) {
            Text text(shape_.least_size + below(shape_.most_size - shape_.least_size + 1), 0);
            std::ranges::generate(text, [&] { return character(); });
            return made_.emplace_back(text);
        }
        Text text = made_[below(made_.size())];
        const uint32_t most_edits =
            shape_.meta.kind == ValueKind::Strings ? shape_.meta.max_edits : text.size() / 4;
        for (uint32_t edits = below(most_edits + 2); edits > 0; --edits) {
            const size_t at = below(text.size() + 1);
            const uint32_t edit = below(4);
            if (edit == 3 && at + 1 < text.size()) {
                std::swap(text[at], text[at + 1]);
            } else {
                text.replace(at, edit == 0 ? 0 : 1, edit == 1 ? 0 : 1, character());
            }
        }
        return made_.emplace_back(text);
    }

    Text next_query() {
        Text text = next();
        if (shape_.meta.kind != ValueKind::Parts) {
            return text;
        }
        const size_t start = below(2) * below(text.size() + 1);
        return text.substr(start, 1 + below(below(4) == 0 ? text.size() + 1 : 12));
    }

  private:
    // Skewed, and now and then plain ASCII among wider characters.
    char32_t character() {
        const uint32_t number = std::min(below(shape_.alphabet), below(2 * shape_.alphabet));
        return number == 0 ? U'a' : shape_.first_character + number;
    }

    const Shape& shape_;
    std::mt19937 random_{7};
    std::vector<Text> made_;
};

class IndexModel : public testing::TestWithParam<Shape> {
  protected:
    IndexModel() { table_.rows_per_block = on_parts() ? 270 : 0; }

    bool on_parts() const { return GetParam().meta.kind == ValueKind::Parts; }
    bool on_sets() const { return GetParam().meta.kind == ValueKind::Sets; }

    void fill(uint32_t rows) {
        for (uint32_t i = 0; i < rows; ++i) {
            table_.insert(texts_.below(40) == 0 ? std::nullopt : std::optional(texts_.next()));
        }
    }

    void train() {
        std::vector<Text> sample(100);
        std::ranges::generate(sample, [&] { return texts_.next(); });
        table_.train(sample);
    }

    // No layout, however unsuited, may lose a match.
    void add_odd_layouts() {
        for (uint32_t length = GetParam().least_size; length <= GetParam().most_size; ++length) {
            Layout layout{.length = static_cast<uint8_t>(length)};
            std::ranges::generate(layout.weights,
                                  [&] { return texts_.below(2) * texts_.below(60); });
            layout.stem[0] = Layout::mark_of(GetParam().first_character + 1 + texts_.below(2));
            layout.stem[0] *= texts_.below(2);
            if (table_.index->shelves().has_room_for(length)) {
                table_.index->shelves().add(layout);
            }
        }
    }

    void vary_search() {
        table_.simd = texts_.below(4) == 0 ? Simd::Portable : Simd::Avx512;
        table_.groups.reset();
        if (const uint32_t choice = texts_.below(6);
            GetParam().meta.is_grouped != 0 && choice < 5) {
            table_.groups = choice < 4 ? std::vector{Table::kGroups[choice]}
                                       : std::vector{Table::kGroups[0], Table::kGroups[3]};
        }
    }

    Measure some_measure() {
        if (on_parts()) {
            return turn_++ % 2 == 0 ? Measure::SubstringDistance : Measure::PrefixDistance;
        }
        return on_sets()
                   ? std::array{Measure::Jaccard, Measure::Cosine, Measure::Dice}[turn_++ % 3]
                   : std::array{Measure::EditDistance, Measure::OsaSimilarity, Measure::JaroWinkler,
                                Measure::EditSimilarity, Measure::OsaDistance}[turn_++ % 5];
    }

    // Half of the scores are exactly that of a row.
    Threshold some_threshold(const Text& query) {
        if (on_parts()) {
            const size_t most = texts_.below(3) == 0 ? query.size() + 1 : query.size() / 3;
            return {some_measure(), static_cast<double>(texts_.below(most + 1))};
        }
        if (!on_sets() && texts_.below(5) > 1) {
            return {texts_.below(2) == 0 ? Measure::EditDistance : Measure::OsaDistance,
                    static_cast<double>(texts_.below(GetParam().meta.max_edits + 3))};
        }
        const Measure measure = on_sets()
                                    ? some_measure()
                                    : std::array{Measure::EditSimilarity, Measure::OsaSimilarity,
                                                 Measure::JaroWinkler}[texts_.below(3)];
        const std::vector<RowId> near = table_.nearest(query, measure, 16, 1 + texts_.below(8));
        if (near.empty() || texts_.below(2) == 0) {
            return {measure, std::max(texts_.below(21), texts_.below(21)) / 20.0};
        }
        return {measure, naive::score(measure, *table_.rows.at(near.back()), query)};
    }

    void compare_searches(int count) {
        for (int i = 0; i < count; ++i) {
            vary_search();
            const Text query = i == 0 ? U"" : texts_.next_query();
            const Threshold threshold = some_threshold(query);
            const std::vector<RowId> expected = table_.scan(query, threshold);
            ASSERT_EQ(table_.search(query, threshold), expected)
                << measure_name(threshold.measure()) << " " << threshold.limit();
            matches_ += expected.size();
        }
    }

    void compare_order() {
        vary_search();
        const Text query = texts_.next_query();
        const Measure measure = some_measure();
        std::vector<RowId> returned = table_.nearest(query, measure, 50);
        std::vector<double> costs(returned.size());
        std::ranges::transform(returned, costs.begin(),
                               [&](RowId row) { return table_.cost(row, query, measure); });
        EXPECT_TRUE(std::ranges::is_sorted(costs)) << measure_name(measure);
        std::ranges::sort(returned);
        EXPECT_EQ(returned, table_.scan(query, {Measure::Dice, 0}));
    }

    Table table_{GetParam().meta};
    Texts texts_{GetParam()};
    size_t matches_ = 0;
    size_t turn_ = 0;
};

TEST_P(IndexModel, AnswersAsAScanDoes) {
    const uint32_t rows = GetParam().rows;
    compare_searches(2);
    fill(rows / 10);
    compare_searches(5);
    train();
    for (int round = 0; round < 2; ++round) {
        if (GetParam().has_odd_layouts) {
            add_odd_layouts();
        }
        fill(rows);
        compare_searches(30);
        // In the smallest tables the values are too large to store, and their bounds are weak.
        for (int i = 0; i < (rows <= 30 ? 20 : on_parts() ? 4 : 1); ++i) {
            compare_order();
        }
        table_.check();

        std::set<RowId> dead;
        for (const auto& row : table_.rows) {
            if (texts_.below(4) > 0) {
                dead.insert(row.first);
            }
        }
        table_.remove(dead);
        compare_searches(15);
        table_.check();
    }
    EXPECT_GT(matches_, 50U);
}

constexpr char32_t kLatin = U'a';
constexpr char32_t kHan = 0x4e00;
constexpr char32_t kEmoji = 0x1f600;

INSTANTIATE_TEST_SUITE_P(
    Shapes, IndexModel,
    testing::Values(
        Shape{"words", for_strings(3), 20, kLatin, 7, 9, 12000},
        Shape{"first_format", in_first_format(for_strings(2)), 9, kLatin, 5, 40, 500},
        Shape{"layouts", for_strings(3), 10, kLatin, 11, 12, 6000, true},
        Shape{"wide_layouts", grouped(for_strings(5)), 10, kHan, 24, 25, 1500, true},
        Shape{"groups", grouped(for_strings(2)), 12, kLatin, 0, 45, 1200},
        Shape{"grouped_sets", grouped(for_sets(0.7, SetScheme::Partitions)), 150, 1000, 0, 30, 400},
        Shape{"tiny", for_strings(3), 4, kLatin, 0, 5, 3000},
        Shape{"exact_only", for_strings(0), 3, kLatin, 0, 40, 600},
        Shape{"one_edit", for_strings(1, 1), 26, kHan, 0, 40, 600},
        Shape{"counted", for_strings(5), 12, kEmoji, 25, 27, 1500},
        Shape{"around_long", for_strings(2, 2), 6, kHan, 28, 36, 600},
        Shape{"two_letters", for_strings(4), 2, kLatin, 30, 70, 400},
        Shape{"repeated_grams", for_strings(3, 2), 2, kLatin, 32, 40, 400},
        Shape{"many_edits", for_strings(kMaxIndexedEdits), 8, kLatin, 70, 110, 120},
        Shape{"aligned", for_strings(6), 4, kLatin, 130, 150, 100},
        Shape{"not_whole", for_strings(3), 30, kEmoji, 493, 498, 16},
        Shape{"parts", for_parts(), 20, kLatin, 0, 30, 3000},
        Shape{"grouped_parts", grouped(for_parts()), 300, kHan, 0, 20, 1000},
        Shape{"dense_parts", for_parts(), 3, kLatin, 10, 20, 2500},
        Shape{"long_parts", for_parts(), 30, kEmoji, 100, 450, 60},
        Shape{"small_sets", for_sets(0.7), 60, 1000, 0, 12, 1500},
        Shape{"prefixes", for_sets(0.6, SetScheme::Prefixes), 300, 1000, 5, 60, 400},
        Shape{"partitions", for_sets(0.7, SetScheme::Partitions), 150, 1000, 5, 70, 400},
        Shape{"loose_partitions", for_sets(0, SetScheme::Partitions), 80, 1000, 10, 40, 200},
        Shape{"strict_partitions", for_sets(1, SetScheme::Partitions), 80, 1000, 10, 40, 200},
        Shape{"large_sets", for_sets(0.8), 5000, 1000, 480, 580, 30}),
    [](const auto& shape) { return shape.param.name; });

std::vector<Text> random_texts(size_t count, size_t size, uint32_t alphabet) {
    std::mt19937 random(3);
    std::vector<Text> texts(count, Text(size, 0));
    for (Text& text : texts) {
        std::ranges::generate(text, [&] { return U'A' + random() % alphabet; });
    }
    return texts;
}

TEST(IndexTraining, AnIndexFilledLaterTrainsItselfAndStopsScanning) {
    Table table(for_strings(3));
    const std::vector<Text> texts = random_texts(8000, 60, 4);
    for (const Text& text : texts) {
        table.insert(text);
    }
    const Census census = take_census(*table.index);
    EXPECT_EQ(table.index->meta().q, 8);
    EXPECT_LT(census.unposted_rows, 1500U);
    EXPECT_EQ(census.unposted_rows + census.prefix_rows, texts.size());
    for (const RowId row : {RowId{1}, RowId{8000}}) {
        EXPECT_EQ(table.search(texts[row - 1], {Measure::EditDistance, 3}), std::vector{row});
    }
    table.check();
}

TEST(IndexTraining, EmptySetsNeitherTrainItNorSlowIt) {
    Table table(for_sets(0.7));
    for (int i = 0; i < 20000; ++i) {
        table.insert(U"");
    }
    table.insert(U"a");
    table.pager.reads = 0;
    for (int i = 0; i < 3000; ++i) {
        table.insert(U"");
    }
    EXPECT_EQ(table.index->meta().is_trained, 0);
    EXPECT_LT(table.pager.reads, 3000U * 3 + 300);
    for (const Text& text : random_texts(2000, 10, 1000)) {
        table.insert(text);
    }
    EXPECT_GT(table.index->meta().sample_rows, 500U);
}

TEST(IndexTraining, AHandleFromBeforeTrainingFindsLaterRows) {
    Table table(for_strings(2));
    const std::vector<Text> texts = random_texts(50, 40, 20);
    table.train(texts);
    table.insert(texts[0]);
    const PageImage trained = std::exchange(table.storage.pages[0], meta_page(for_strings(2)));
    table.index.emplace(table.pager);
    table.storage.pages[0] = trained;
    EXPECT_EQ(table.search(texts[0], {Measure::EditDistance, 1}), std::vector<RowId>{1});
}

TEST(IndexTraining, ChoosesPartitionsOnlyForDenseSets) {
    for (const auto& [universe, scheme] :
         {std::pair{500U, SetScheme::Partitions}, {100'000U, SetScheme::Prefixes}}) {
        Table table(for_sets(0.8));
        table.train(random_texts(300, 100, universe));
        EXPECT_EQ(table.index->meta().set_scheme, scheme);
    }
}

// Order codes, of which one in sixteen is mistyped anywhere.
std::vector<Text> codes(size_t count, const Text& before, const Text& after) {
    std::mt19937 random(4);
    std::vector<Text> texts(count, before + Text(8, 0) + after);
    for (Text& text : texts) {
        std::generate_n(&text[before.size()], 8, [&] { return U'0' + random() % 10; });
        text[random() % text.size()] += random() % 16 == 0 ? 1 : 0;
    }
    return texts;
}

size_t pages_read_to_find(Table& table, const Text& query) {
    const Threshold threshold(Measure::EditDistance, 2);
    table.pager.reads = 0;
    const std::vector<RowId> found = table.search(query, threshold);
    const size_t reads = table.pager.reads;
    EXPECT_EQ(found, table.scan(query, threshold));
    return reads;
}

TEST(IndexLayouts, AreLearntFromTheFirstInsertsAndAgainWhenTheDataDrifts) {
    Table table(for_strings(3));
    Table unlearning(in_first_format(for_strings(3)));
    for (const auto& texts :
         {codes(25000, U"ORDER-2021-", U""), codes(20000, U"", U"/INVOICE/EU")}) {
        for (const Text& text : texts) {
            table.insert(text);
            unlearning.insert(text);
        }
        EXPECT_LT(2 * pages_read_to_find(table, texts.back()),
                  pages_read_to_find(unlearning, texts.back()));
    }
    EXPECT_LE(table.index->shelves().count(19), 4U);
    EXPECT_EQ(unlearning.index->shelves().count(19), 1U);
    table.check();
}

TEST(IndexLayouts, ABuildLearnsThemOnlyForValuesThatShareMuch) {
    Table table(for_strings(3));
    ShortSample sample;
    for (const auto& texts : {codes(2000, U"ORDER-2021-", U""), random_texts(2000, 9, 26)}) {
        for (const Text& text : texts) {
            sample.add(Chars(text));
        }
    }
    sample.add_layouts(*table.index, 100);
    EXPECT_EQ(table.index->shelves().count(9), 1U);
    ASSERT_EQ(table.index->shelves().count(19), 2U);
    EXPECT_GE(table.index->shelves().find(19, 1).segment(2, 1).segment.start, 13U);
}

TEST(IndexLayouts, AHandleFromBeforeOneWasAddedWritesAndFindsRows) {
    Table table(for_strings(1));
    Index earlier(table.pager);
    table.index->shelves().add({.length = 4, .weights = {0, 8, 8, 8}});
    for (const Text& text : random_texts(300, 4, 26)) {
        table.insert(text);
    }
    for (const Text& text : random_texts(1000, 4, 26)) {
        const RowId row = table.rows.size() + 1;
        table.rows[row] = text;
        RowEntries(earlier).insert({row, Chars(text)});
    }
    table.check();
    pages_read_to_find(table, U"ABCD");
}

TEST(IndexFilters, ReadAFewPagesOfALargeIndex) {
    for (const Meta& meta : {for_strings(3), for_sets(0.7, SetScheme::Prefixes),
                             for_sets(0.9, SetScheme::Partitions)}) {
        const bool on_sets = meta.kind == ValueKind::Sets;
        const std::vector<Text> texts = random_texts(12000, 40, on_sets ? 10'000 : 20);
        Table table(meta);
        table.train(texts);
        for (const Text& text : texts) {
            table.insert(text);
        }
        const size_t scan_reads = table.index->tree(kPostedTree).estimate_leaves(kAllKeys);
        table.pager.reads = 0;
        const Threshold threshold(on_sets ? Measure::Jaccard : Measure::EditDistance,
                                  on_sets ? 0.9 : 2);
        EXPECT_EQ(table.hits(texts[77], threshold).size(), 1U);
        EXPECT_LT(table.pager.reads, scan_reads / 3);
    }
}

TEST(IndexFilters, StopEarlyAmongCopiesOfAPlaceholder) {
    const Text long_one = U"no value was given for this field";
    for (const auto& [meta, measure, placeholder] :
         {std::tuple(for_strings(3), Measure::EditDistance, Text(U"N/A")),
          std::tuple(for_strings(3), Measure::EditSimilarity, long_one),
          std::tuple(for_sets(0.7, SetScheme::Prefixes), Measure::Jaccard, long_one)}) {
        const std::vector<Text> texts = random_texts(300, 40, 20);
        Table table(meta);
        table.train(texts);
        for (size_t i = 0; i < 20000; ++i) {
            table.insert(i < texts.size() ? texts[i] : placeholder);
        }
        table.pager.reads = 0;
        EXPECT_EQ(table.hits(placeholder, {measure, counts_edits(measure) ? 0.0 : 1}).size(),
                  19700U);
        const size_t reads_to_list = std::exchange(table.pager.reads, 0);
        for (const RowId row : table.nearest(placeholder, measure, 1000, 2)) {
            EXPECT_EQ(table.rows.at(row), placeholder);
        }
        EXPECT_LT(table.pager.reads, reads_to_list / 2) << measure_name(measure);
        const std::vector<RowId> all = table.nearest(placeholder.substr(1), measure, 5000);
        EXPECT_EQ(std::set(all.begin(), all.end()).size(), table.rows.size());
        EXPECT_EQ(table.rows.at(all[19699]), placeholder);
    }
}

TEST(IndexFilters, LeaveFewRowsToCheckForAPart) {
    const std::vector<Text> texts = random_texts(3000, 30, 12);
    Table table(for_parts());
    for (const Text& text : texts) {
        table.insert(text);
    }
    EXPECT_LT(table.hits(texts[77].substr(9, 10), {Measure::SubstringDistance, 1}).size(), 30U);
    EXPECT_LT(table.hits(texts[77].substr(0, 7), {Measure::PrefixDistance, 1}).size(), 30U);
    EXPECT_LT(table.hits(texts[77].substr(0, 1), {Measure::PrefixDistance, 0}).size(), 330U);
    EXPECT_LT(table.storage.pages.size() * kPageSize, 6 * texts.size() * texts[0].size());
}

// So many postings that repeats are dropped while they are read.
TEST(IndexFilters, FindOneCharacterAmongManyLongValues) {
    Table table(for_parts());
    for (Text text : random_texts(400, 900, 20)) {
        for (size_t at = 0; table.rows.size() % 4 > 0 && at < text.size(); at += 3) {
            text[at] = U'z';
        }
        table.insert(text);
    }
    for (int i = 0; i < 30000; ++i) {
        table.insert(U"");
    }
    const Threshold threshold(Measure::SubstringDistance, 0);
    EXPECT_EQ(table.hits(U"z", threshold).size(), 300U);
}

TEST(IndexLimits, TheLargestValuesAreIndexedAndFound) {
    Table strings(for_strings(3));
    strings.train(random_texts(50, 40, 20));
    Text text(kMaxValueSize, U'a');
    strings.insert(text);
    text[70'000] = U'b';
    strings.insert(text);
    text.pop_back();
    EXPECT_EQ(strings.hits(text, {Measure::EditDistance, 2}).size(), 2U);
    EXPECT_LT(strings.storage.pages.size(), 20U);

    Table sets(for_sets(0.7));
    sets.train(random_texts(50, 40, 200));
    for (const uint32_t size : {kMaxPostedSetSize, kMaxPostedSetSize + 1}) {
        text.resize(size);
        std::iota(text.begin(), text.end(), 0);
        sets.insert(text);
    }
    EXPECT_EQ(take_census(*sets.index).unposted_rows, 1U);
    EXPECT_EQ(sets.hits(text, {Measure::Jaccard, 0.99}).size(), 2U);
}

TEST(IndexCheck, FindsMissingChangedAndLeftOverRows) {
    Table sound(for_strings(2));
    sound.train(random_texts(50, 40, 20));
    sound.insert(U"kitten");
    sound.insert(Text(50, U'x'));
    sound.check();

    Table missing(sound);
    missing.rows[3] = U"new";
    EXPECT_THROW(missing.check(), Error);
    Table changed(sound);
    changed.rows[2]->back() = U'y';
    EXPECT_THROW(changed.check(), Error);
    Table left_over(sound);
    left_over.rows.erase(1);
    EXPECT_THROW(left_over.check(), Error);
    Table doubled(sound);
    RowEntries(*doubled.index).insert({1, Chars(std::string_view("mitten"))});
    EXPECT_THROW(doubled.check(), Error);
}

}  // namespace
}  // namespace simjoin::index
