// Every filter and option of extraction against every substring times every entity.
#include <gtest/gtest.h>

#include <random>

#include "core/extract_filter/candidate_windows.h"
#include "core/extract_filter/filter_choice.h"
#include "unit/extract_reference.h"

namespace simjoin::extract_reference {
namespace {

using Alphabet = std::vector<std::string>;

const Alphabet kTwoLetters = {"a", "b"};
const Alphabet kLetters = {"a", "b", "c", "d", "e", "f", "g", "h", " "};
const Alphabet kProse = {"a", "b", "ab", "The ", "of ", " ", " ", ", ",
                         ".", "'", "’",  "ʼ",    "+",   "7", "\n"};
const Alphabet kShortWords = {"a ", "b ", "c ", "d ", "e ", "f, ", "a ", "elephants "};
const Alphabet kChinese = {"北京", "大学", "中国", "人民", "银行", "的",
                           "。",   "，",   "东",   "京",   " "};
const Alphabet kThai = {"ภาษา", "ไทย", "กรุงเทพ", "มหา", "นคร", "น้ำ", "ที่", "ก", " "};
// Marks, and folds that grow, shrink, vanish or hold a space.
const Alphabet kFolds = {"ß",      "s", "S",  "é", "e",      "\u0301", "ﬁ",      "f", "i",  "㈱",
                         "株",     "½", "1",  " ", "\u00a0", "\t",     "\ufeff", "´", "゛", "ｶ",
                         "\uff9e", "й", "Ａ", "😀", "\u20dd", "ﷺ",      "℅",      "İ"};
// Characters that agree in their low byte, and the byte that pads an excerpt.
const Alphabet kLookalikes = {"a", "\u013c", "\u0161", "\u01db", "\u0217", std::string(1, '\0')};

class Generator {
  public:
    Generator(unsigned seed, const Alphabet& alphabet) : random_(seed), alphabet_(alphabet) {}

    uint32_t below(size_t count) { return random_() % count; }

    template <typename T>
    T one_of(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

    Alphabet pieces(size_t count) {
        Alphabet text;
        std::generate_n(std::back_inserter(text), count,
                        [&] { return alphabet_[below(alphabet_.size())]; });
        return text;
    }

    // An entity is mostly a part of the document with a few changes, so that many just match.
    Alphabet entity_for(const Alphabet& document, size_t max_size) {
        if (document.empty() || below(5) == 0) {
            return pieces(below(5));
        }
        const size_t size = 1 + below(std::min(max_size, document.size()));
        const auto first = document.begin() + below(document.size() - size + 1);
        Alphabet entity(first, first + static_cast<ptrdiff_t>(size));
        for (uint32_t edits = below(5); edits > 0 && !entity.empty(); --edits) {
            const uint32_t kind = below(4);
            auto at = entity.begin() + below(entity.size());
            if (kind == 3 && at != entity.begin()) {
                std::swap(at[-1], at[0]);
                continue;
            }
            if (kind != 0) {
                at = entity.erase(at);
            }
            if (kind != 1) {
                entity.insert(at, pieces(1)[0]);
            }
        }
        return entity;
    }

    ExtractOptions options(Measure measure) {
        const double limit =
            counts_edits(measure)
                ? one_of<double>({0, 1, 1, 2, 2, 3, 4, 9, 20, 2e9})
                : one_of({1.0, 0.9, 0.8, 0.8, 0.75, 2.0 / 3, 0.6, 0.5, 0.28, 1e-9});
        ExtractOptions options = {Threshold(measure, limit)};
        options.matches = one_of({Matches::Best, Matches::All, Matches::Exclusive});
        options.whole_words = below(3) == 0;
        options.fold = below(2) == 0;
        options.simd = one_of({Simd::Portable, Simd::Avx2});
        if (below(3) != 0) {
            options.piece_bytes = 1 + below(12);
            options.block_tokens = 1 + below(12);
            options.batch_size = 1 + below(12);
        }
        return options;
    }

  private:
    std::mt19937 random_;
    const Alphabet& alphabet_;
};

std::string joined(const Alphabet& pieces) {
    std::string text;
    for (const std::string& piece : pieces) {
        text += piece;
    }
    return text;
}

struct Shape {
    const char* name;
    const Alphabet* alphabet;
    size_t document_pieces;
    size_t entity_pieces;
    size_t entities;
    unsigned rounds;
};

void PrintTo(const Shape& shape, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << shape.name;
}

class ExtractProperty : public testing::TestWithParam<Shape> {
  protected:
    static void check(std::initializer_list<Measure> measures) {
        const Shape& shape = GetParam();
        size_t matched = 0;
        for (unsigned seed = 0; seed < shape.rounds; ++seed) {
            Generator generator(seed, *shape.alphabet);
            ExtractOptions options = generator.options(generator.one_of(measures));
            const Alphabet pieces = generator.pieces(generator.below(shape.document_pieces + 1));
            Entities entities;
            while (entities.size() < shape.entities) {
                entities.push_back(joined(generator.entity_for(pieces, shape.entity_pieces)));
            }
            entities.push_back(entities.front());
            const std::string document = joined(pieces);
            const std::vector<Row> expected = expected_rows(document, entities, options);
            matched += expected.empty() ? 0 : 1;

            for (const auto filter :
                 {ExtractFilter::Auto, ExtractFilter::Faerie, ExtractFilter::Segment}) {
                options.filter = filter;
                Subject subject(entities, options);
                // An earlier document must leave nothing behind.
                subject.rows(entities.front() + " " + joined(generator.pieces(3)));
                ASSERT_EQ(subject.rows(document), expected)
                    << "seed " << seed << ", filter " << static_cast<int>(filter) << ", "
                    << measure_name(options.threshold.measure()) << " " << options.threshold.limit()
                    << ", document '" << document << "', " << testing::PrintToString(entities);
            }
        }
        EXPECT_GT(matched, shape.rounds / 4);
    }
};

TEST_P(ExtractProperty, EditMeasuresEqualTheDefinition) {
    check({Measure::EditDistance, Measure::EditSimilarity});
}

TEST_P(ExtractProperty, OsaMeasuresEqualTheDefinition) {
    check({Measure::OsaDistance, Measure::OsaSimilarity});
}

TEST_P(ExtractProperty, SetMeasuresEqualTheDefinition) {
    check({Measure::Jaccard, Measure::Cosine, Measure::Dice});
}

const Alphabet kTwoLettersInWords = {"a", "b", "a", "b", "a", "b", " "};

INSTANTIATE_TEST_SUITE_P(Shapes, ExtractProperty,
                         testing::Values(Shape{"TwoLetters", &kTwoLettersInWords, 40, 14, 4, 300},
                                         Shape{"Letters", &kLetters, 50, 30, 5, 300},
                                         Shape{"LongEntities", &kLetters, 150, 150, 2, 60},
                                         Shape{"Prose", &kProse, 25, 8, 5, 300},
                                         Shape{"CommonWords", &kShortWords, 14, 6, 60, 40},
                                         Shape{"Chinese", &kChinese, 20, 6, 4, 200},
                                         Shape{"Thai", &kThai, 12, 4, 4, 200},
                                         Shape{"Folds", &kFolds, 25, 8, 4, 500},
                                         Shape{"Lookalikes", &kLookalikes, 40, 14, 4, 150}),
                         testing::PrintToStringParamName());

// Apostrophes, marks and signs that a key drops, keeps or spells out.
const Alphabet kNames = {"Ann", "a", "n", "ß",  "é", "e\u0301", "\u0301", "жу",
                         "O'",  "’", "™", "½",  "2", "²",       "ﬁ",      "㈱",
                         " ",   " ", " ", ", ", ".", "-",       "\u00ad", "\u00a0"};
const Alphabet kLongWords = {"aaaaaaaaaaaa", "abababababab", "a", "b", "c", "ab", " "};

TEST(Extract, NameSimilarityEqualsTheDefinition) {
    constexpr unsigned kRounds = 1500;
    size_t matched = 0;
    for (unsigned seed = 0; seed < kRounds; ++seed) {
        Generator generator(seed, *std::array{&kNames, &kTwoLettersInWords, &kLetters, &kShortWords,
                                              &kLongWords}[seed % 5]);
        const ExtractOptions options = generator.options(Measure::NameSimilarity);
        const Alphabet pieces = generator.pieces(generator.below(seed % 5 == 3 ? 12 : 40));
        Entities entities(6);
        std::ranges::generate(entities, [&] { return joined(generator.entity_for(pieces, 20)); });
        const std::string document = joined(pieces);
        const std::vector<Row> expected = expected_rows(document, entities, options);
        matched += expected.empty() ? 0 : 1;
        Subject subject(entities, options);
        subject.rows(entities.front());
        ASSERT_EQ(subject.rows(document), expected) << "seed " << seed << ", document '" << document
                                                    << "', " << testing::PrintToString(entities);
    }
    EXPECT_GT(matched, kRounds / 2);
}

// Enough entities share a word that they are not listed under it.
TEST(Extract, NamesWithACommonWordLoseNothing) {
    const Alphabet words = {"of ",       "of ",      "bank ",     "banks ", "bankrs ",
                            "northern ", "nortern ", "norhtren ", "north ", "b "};
    size_t matches = 0;
    for (unsigned seed = 0; seed < 60; ++seed) {
        Generator generator(seed, words);
        const ExtractOptions options = {Threshold(Measure::NameSimilarity, 0.81 + 0.003 * seed),
                                        Matches::All};
        Entities entities(60);
        std::ranges::generate(entities,
                              [&] { return joined(generator.pieces(1 + generator.below(5))); });
        const std::string document = joined(generator.pieces(10));
        const std::vector<Row> expected = expected_rows(document, entities, options);
        ASSERT_EQ(Subject(entities, options).rows(document), expected) << "seed " << seed;
        matches += expected.size();
    }
    EXPECT_GT(matches, 1000);
}

TEST(Extract, NamesInTextWithoutSpaces) {
    const ExtractOptions options = {Threshold(Measure::NameSimilarity, 1)};
    const std::vector<Row> expected = {{2, 6, 0, "中国人民银行", 1}};
    EXPECT_EQ(Subject({"银行 中国 人民"}, options).rows("北京中国人民银行的大学。"), expected);
}

// Under fold, a row can be checked with nothing but the scalar functions.
TEST(Extract, FoldedScoreIsTheScoreOfTheFoldedMatch) {
    size_t checked = 0;
    for (unsigned seed = 0; seed < 300; ++seed) {
        Generator generator(seed, kFolds);
        const Alphabet pieces = generator.pieces(25);
        const std::string entity = joined(generator.entity_for(pieces, 8));
        const ExtractOptions options = {Threshold(Measure::EditDistance, 2), Matches::All, false,
                                        true};
        for (const Row& row : Subject({entity}, options).rows(joined(pieces))) {
            const std::u32string a = decode(fold(entity));
            const std::u32string b = decode(fold(row.text));
            ASSERT_EQ(row.score, edit_distance(Chars(a), Chars(b))) << row << " of " << entity;
            ++checked;
        }
    }
    EXPECT_GT(checked, 1000);
}

// Entities that share a start, a middle or an end, here and there with a typo in it.
Entities crowd_of(Generator& generator, size_t count, uint32_t own_characters) {
    std::array<std::string, 3> shared;
    while (shared[0].size() + shared[1].size() + shared[2].size() < 30) {
        shared[generator.below(3)] += joined(generator.pieces(10 + generator.below(30)));
    }
    Entities entities(count);
    for (std::string& entity : entities) {
        entity = shared[0] + joined(generator.pieces(own_characters / 2)) + shared[1] +
                 joined(generator.pieces(own_characters - own_characters / 2)) + shared[2];
        if (generator.below(2) == 0) {
            entity[generator.below(entity.size())] = '#';
        }
    }
    return entities;
}

TEST(Extract, CrowdedKeysLoseNothing) {
    for (unsigned seed = 0; seed < 64; ++seed) {
        Generator generator(seed, kLetters);
        const Entities entities = crowd_of(generator, 100, generator.below(12));
        std::string document;
        for (int i = 0; i < 8; ++i) {
            std::string mention = entities[i];
            const size_t at = generator.below(mention.size() - 1);
            i % 2 == 0 ? std::swap(mention[at], mention[at + 1])
                       : void(mention.insert(at, i % 3, 'x'));
            document += mention;
        }
        ExtractOptions options = {
            Threshold(seed % 2 == 0 ? Measure::EditDistance : Measure::OsaDistance, seed / 2 % 4)};
        const std::vector<Row> by_segments = Subject(entities, options).rows(document);
        options.filter = ExtractFilter::Faerie;
        ASSERT_FALSE(by_segments.empty());
        ASSERT_EQ(by_segments, Subject(entities, options).rows(document)) << "seed " << seed;
    }
}

TEST(Extract, CrowdedKeysMoveToWhereEntitiesDiffer) {
    for (unsigned seed = 0; seed < 16; ++seed) {
        Generator generator(seed, kLetters);
        const Entities entities = crowd_of(generator, 1000, 8);
        const ExtractOptions options = {Threshold(Measure::EditDistance, 1)};
        Dictionary dictionary(options);
        for (const std::string& entity : entities) {
            dictionary.add_characters(Chars(entity));
        }
        const Filters filters = build_filters(dictionary);
        Candidates candidates(dictionary.size(), SIZE_MAX);
        const std::u32string document = decode(entities[0]);
        candidates.restart(document.size());
        ASSERT_EQ(filters.filters.size(), 1);
        filters.filters.front()->find(document, candidates);
        EXPECT_LT(candidates.ranges().size(), 25) << "seed " << seed;
    }
}

// Too long for the reference, but small blocks and batches must not change the answer.
TEST(Extract, LongDocumentsDoNotDependOnBlocks) {
    for (unsigned seed = 0; seed < 60; ++seed) {
        Generator generator(seed, *std::array{&kTwoLetters, &kProse, &kFolds}[seed % 3]);
        const Measure measure = generator.one_of({Measure::EditDistance, Measure::Jaccard});
        ExtractOptions options = generator.options(measure);
        options.threshold = Threshold(measure, measure == Measure::Jaccard ? 0.5 : 2);
        const Alphabet pieces = generator.pieces(3000);
        Entities entities(8);
        std::ranges::generate(entities, [&] { return joined(generator.entity_for(pieces, 12)); });

        const std::vector<Row> in_blocks = Subject(entities, options).rows(joined(pieces));
        options.piece_bytes = options.block_tokens = options.batch_size = 1 << 20;
        options.filter = ExtractFilter::Faerie;
        ASSERT_EQ(in_blocks, Subject(entities, options).rows(joined(pieces))) << "seed " << seed;
    }
}

// The worked example of binary span and shift: venkatesh, q = 2, two edits.
TEST(Extract, CandidateWindowsOfThePaper) {
    const std::vector<uint32_t> positions = {10, 17, 33, 34, 43, 58, 59,
                                             60, 61, 66, 71, 76, 81, 86};
    const CountBound bound = {.min_count = 4, .max_span = 10};
    EXPECT_EQ(shift_window(positions, 0, bound), 2);
    EXPECT_EQ(shift_window(positions, 2, bound), 5);
    EXPECT_EQ(span_window(positions, 5, bound), 9);
    std::vector<std::pair<int64_t, int64_t>> starts;
    for_each_candidate_window(
        positions, bound, [&](int64_t first, int64_t last) { starts.emplace_back(first, last); });
    EXPECT_EQ(starts, (decltype(starts){{52, 59}}));
}

TEST(Extract, WordsLongerThanTheBuffer) {
    const std::string word(200'000, 'a');
    const std::string document = word + "b " + word + " c," + word + "a";
    for (const Measure measure : {Measure::EditSimilarity, Measure::Jaccard}) {
        const ExtractOptions options = {Threshold(measure, 1), Matches::All, true, true};
        const std::vector<Row> expected = {{200'002, 200'000, 0, word, 1}, {400'003, 1, 2, "c", 1}};
        EXPECT_TRUE(Subject({word, "a", "c"}, options).rows(document) == expected);
    }
}

TEST(Extract, TextWithoutSpacesIsSplitAsTheScalarSplitsIt) {
    std::string document;
    for (int i = 0; document.size() < 300'000; ++i) {
        document += std::to_string(i) + (i % 3 == 0 ? "-" : i % 3 == 1 ? "." : "/x/");
    }
    Entities entities;
    std::vector<Row> expected;
    for (const Word word : words_of(document, {Threshold(Measure::Jaccard, 1)})) {
        const std::string text = document.substr(word.begin, word.end - word.begin);
        if (text != "x") {
            expected.push_back({static_cast<uint32_t>(word.begin),
                                static_cast<uint32_t>(text.size()), entities.size(), text, 1});
            entities.push_back(text);
        }
    }
    EXPECT_TRUE(Subject(entities, {Threshold(Measure::Dice, 1)}).rows(document) == expected);
}

// Words that no entity has are forgotten and renumbered as a long document goes by.
TEST(Extract, RepeatedStrangersStillCountOnce) {
    constexpr size_t kRuns = 30'000;
    std::string document;
    for (size_t i = 0; i < kRuns; ++i) {
        const std::string stranger = "stranger" + std::to_string(i) + " ";
        document.append("a ").append(stranger).append("b ").append(stranger).append("c x y z ");
    }
    ExtractOptions options = {Threshold(Measure::Jaccard, 0.6)};
    options.piece_bytes = options.block_tokens = 7;
    const std::vector<Row> rows = Subject({"a b c"}, options).rows(document);
    EXPECT_EQ(rows.size(), kRuns);
    EXPECT_TRUE(std::ranges::all_of(rows, [](const Row& row) { return row.score == 0.75; }));
}

}  // namespace
}  // namespace simjoin::extract_reference
