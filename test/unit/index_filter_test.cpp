// The filters of long strings, each against its definition, and the values that are on disk.
#include <gtest/gtest.h>

#include <bit>
#include <random>

#include "core/filter/edit_lanes.h"
#include "core/index_format/signature.h"
#include "core/index_search/alignment_filter.h"
#include "core/measure/edit_distance.h"
#include "unit/index_table.h"

namespace simjoin::index {
namespace {

// All strings of a length over the first letters of the alphabet.
std::vector<Text> all_strings(size_t length, uint32_t letters) {
    std::vector<Text> strings{U""};
    for (size_t i = 0; strings[i].size() < length; ++i) {
        for (uint32_t letter = 0; letter < letters; ++letter) {
            strings.push_back(strings[i] + static_cast<char32_t>(U'a' + letter));
        }
    }
    std::erase_if(strings, [&](const Text& text) { return text.size() < length; });
    return strings;
}

TokenOrder random_order(uint32_t seed) {
    std::mt19937 random(seed);
    std::vector<uint32_t> counts(TokenOrder::kBuckets);
    std::ranges::generate(counts, [&] { return random() % 50; });
    return TokenOrder::from_counts(counts);
}

PivotalPrefix prefix_of(const Text& text, uint32_t q, uint32_t edits, const TokenOrder& order) {
    PivotalPrefix prefix;
    prefix.assign(Chars(text), q, edits, order);
    return prefix;
}

bool has_pivot_in(const PivotalPrefix& pivots, const PivotalPrefix& prefix, int edits) {
    for (const PrefixGram& pivot : pivots.grams()) {
        for (const PrefixGram& gram : prefix.grams()) {
            const bool near = pivot.position == Posting::kAnywhere ||
                              gram.position == Posting::kAnywhere ||
                              std::abs(pivot.position - gram.position) <= edits;
            if (pivot.pivot_number <= edits && pivot.token == gram.token && near) {
                return true;
            }
        }
    }
    return false;
}

// These include `baaba` and `bacba`, which are lost if a prefix takes only some occurrences of its
// last gram. The longer strings are stored for a greater threshold than is searched for.
TEST(IndexPivotalPrefix, SimilarStringsShareAPivotOfThePrefixThatEndsFirst) {
    for (const auto& [length, stored_edits] : {std::pair{5U, 1U}, {6U, 2U}}) {
        const std::vector<Text> strings = all_strings(length, 3);
        for (uint32_t seed = 0; seed < 4; ++seed) {
            const TokenOrder order = random_order(seed);
            for (const Text& row : strings) {
                const PivotalPrefix stored = prefix_of(row, 2, stored_edits, order);
                for (const Text& text : strings) {
                    if (edit_distance(Chars(row), Chars(text), 1) <= 1) {
                        const PivotalPrefix query = prefix_of(text, 2, 1, order);
                        ASSERT_TRUE(
                            (query.end() <= stored.end() && has_pivot_in(query, stored, 1)) ||
                            (stored.end() <= query.end() && has_pivot_in(stored, query, 1)));
                    }
                }
            }
        }
    }
}

TEST(IndexPivotalPrefix, PivotsAreDisjointAndTheLightestChoice) {
    constexpr uint32_t kQ = 3;
    constexpr uint32_t kPivots = 4;
    Text text = U"abcdefghijklmnopqr";
    std::mt19937 random(5);
    for (uint32_t seed = 0; seed < 30; ++seed) {
        std::ranges::shuffle(text, random);
        const TokenOrder order = random_order(seed);
        const PivotalPrefix prefix = prefix_of(text, kQ, kPivots - 1, order);
        const std::vector<PrefixGram>& grams = prefix.grams();

        // The weight of a choice among the grams, or nothing if two of them overlap.
        const auto weigh = [&](uint32_t choice) -> std::optional<uint32_t> {
            uint32_t covered = 0;
            uint32_t weight = 0;
            for (size_t i = 0; i < grams.size(); ++i) {
                if ((choice >> i & 1) != 0) {
                    covered |= ((1U << kQ) - 1) << grams[i].position;
                    weight += TokenOrder::weight_of(order.rank(grams[i].token));
                }
            }
            const bool is_valid =
                std::popcount(choice) == kPivots && std::popcount(covered) == kQ * kPivots;
            return is_valid ? std::optional(weight) : std::nullopt;
        };
        uint32_t chosen = 0;
        for (size_t i = 0; i < grams.size(); ++i) {
            chosen |= grams[i].is_pivot() ? 1U << i : 0;
        }
        ASSERT_TRUE(weigh(chosen));
        for (uint32_t choice = 0; choice < 1U << grams.size(); ++choice) {
            ASSERT_GE(weigh(choice).value_or(UINT32_MAX), *weigh(chosen));
            // A shorter prefix would not do.
            ASSERT_TRUE(choice >= 1U << (grams.size() - 1) || !weigh(choice));
        }
    }
}

TEST(IndexAlignmentFilter, PassesEveryMatchAndStopsAdjacentEdits) {
    AlignmentFilter filter;
    const std::array<uint32_t, 3> positions{0, 2, 4};
    for (const Text& query : all_strings(6, 2)) {
        filter.assign(Chars(query), positions, 2);
        for (size_t length = 4; length <= 8; ++length) {
            for (const Text& text : all_strings(length, 2)) {
                ASSERT_TRUE(naive::levenshtein(query, text) > 2 || filter.passes(Chars(text), 2));
            }
        }
    }
    filter.assign(Chars(Text(U"abcdef")), positions, 2);
    EXPECT_FALSE(filter.passes(Chars(Text(U"abXXXf")), 2));
}

TEST(IndexEditLanes, AgreeWithThePlainDistanceAtEveryCutoff) {
    const EditLanes::Kernel kernel = EditLanes::kernel();
    if (kernel == nullptr) {
        GTEST_SKIP();
    }
    std::mt19937 random(5);
    for (int round = 0; round < 600; ++round) {
        const uint32_t most = round % 20 == 0 ? EditLanes::kMaxLength : 40;
        const uint32_t length = round == 0 ? most : 1 + random() % most;
        std::vector<uint8_t> query(round % 2 == 0 ? length : 1 + random() % most);
        const auto character = [&] {
            return static_cast<uint8_t>(254 + random() % (2 + round % 7));
        };
        std::ranges::generate(query, character);

        // Each text follows the query from some shift on, with some noise.
        const size_t stride = EditLanes::stride(length);
        const size_t shared = random() % (length + 1);
        std::vector<uint8_t> texts(EditLanes::kCount * stride);
        std::vector<uint32_t> expected;
        for (uint8_t* text = texts.data(); expected.size() < EditLanes::kCount; text += stride) {
            const size_t shift = random() % 3;
            for (size_t i = 0; i < length; ++i) {
                text[i] = i >= shared && random() % (2 + round % 9) == 0
                              ? character()
                              : query[(i + (i < shared ? 0 : shift)) % query.size()];
            }
            expected.push_back(
                naive::levenshtein(Text(query.begin(), query.end()), Text(text, text + length)));
        }
        for (const uint32_t cutoff :
             {expected[0], std::ranges::min(expected), 1000U,
              static_cast<uint32_t>(
                  std::abs(static_cast<int>(length) - static_cast<int>(query.size())))}) {
            std::array<uint8_t, EditLanes::kCount> distances{};
            const uint32_t passing = kernel(query, texts.data(), length, cutoff, distances.data());
            for (size_t i = 0; i < expected.size(); ++i) {
                ASSERT_EQ((passing >> i & 1) != 0 ? distances[i] : cutoff + 1,
                          std::min(expected[i], cutoff + 1));
            }
        }
    }
}

TEST(IndexSignature, CountsDifferByTheShorterWayRound) {
    for (uint64_t a = 0; a < 16; ++a) {
        for (uint64_t b = 0; b < 16; ++b) {
            const uint64_t expected = std::min((a - b) % 16, (b - a) % 16);
            EXPECT_EQ(count_difference(a * 0x1111111111111111, b * 0x1111111111111111),
                      16 * expected);
        }
    }
}

// A change here is a change of format: indexes on disk would no longer be read correctly.
TEST(IndexFormat, PagesAreTheSameInEveryRelease) {
    if (std::endian::native != std::endian::little) {
        GTEST_SKIP();
    }
    const auto fingerprint = [](const Meta& meta) {
        std::mt19937 random(11);
        std::vector<Text> texts(200);
        for (Text& text : texts) {
            text.resize(random() % 80);
            const char32_t first = std::array{U'a', U'\u0430', U'\U0001f600'}[random() % 3];
            std::ranges::generate(text, [&] { return first + random() % 90; });
            for (size_t at = 5; meta.kind == ValueKind::Words && at + 1 < text.size(); at *= 2) {
                text[at] = U' ';
            }
        }
        Table table(meta);
        table.insert(std::nullopt);
        table.train(texts);
        for (uint8_t length = 1; table.index->shelves().has_room_for(length); ++length) {
            Layout layout{.length = length};
            std::ranges::generate(layout.weights,
                                  [&] { return std::max<uint32_t>(random() % 50, 15) - 15; });
            table.index->shelves().add(layout);
        }
        for (const Text& text : texts) {
            table.insert(text);
        }
        uint64_t hash = 0;
        for (const PageImage& page : table.storage.pages) {
            hash = hash_bytes({page.data(), page.size()}, hash);
        }
        // Pages hold few of the keys.
        for (TreeId tree_id = 0; meta.version > 1 && tree_id < table.index->tree_count();
             ++tree_id) {
            const Tree tree = table.index->tree(tree_id);
            for (LeafCursor cursor(tree, {&kAllKeys, 1}); cursor.next();) {
                for (size_t i = 0; i < cursor.leaf().count(); ++i) {
                    hash = mix(hash + tree.key_of(cursor.leaf().entry(i)));
                }
            }
        }
        return hash;
    };
    EXPECT_EQ(fingerprint(in_first_format(for_strings(3, 4))), 0x248763a3179de59cU);
    EXPECT_EQ(fingerprint(in_first_format(for_sets(0.7, SetScheme::Prefixes))),
              0x8f282ab190487f8aU);
    EXPECT_EQ(fingerprint(in_first_format(for_sets(0.7, SetScheme::Partitions))),
              0xd75d3d81629b5eb2U);
    EXPECT_EQ(fingerprint(for_strings(3, 4)), 0x30d234e24c74bea9U);
    EXPECT_EQ(fingerprint(grouped(for_strings(3, 4))), 0x8bf28f3ca1823400U);
    EXPECT_EQ(fingerprint(grouped(for_sets(0.7, SetScheme::Prefixes))), 0x5cf4e233907f1db2U);
    EXPECT_EQ(fingerprint(grouped(for_parts())), 0x35475c5b63c63180U);
    EXPECT_EQ(fingerprint(for_words()), 0x6d2f44bdedbb4cbbU);
    EXPECT_EQ(fingerprint(grouped(for_words())), 0x9c6f80abbe52b841U);
}

}  // namespace
}  // namespace simjoin::index
