// Scores and stored bytes must be the same on every processor, since a standby or a restored dump
// may be on another kind. `make test-arm` checks these digests on ARM too.
//
// A released score never changes. The digest of an index's pages may, with a change to where
// entries are put that leaves the format alone.
#include <gtest/gtest.h>

#include <bit>

#include "core/base/hash.h"
#include "core/index_format/signature.h"
#include "core/measure/string_score.h"
#include "core/measure/tfidf.h"
#include "core/words/word_reader.h"
#include "unit/index_table.h"
#include "unit/random_values.h"

namespace simjoin::test {
namespace {

struct Digest {
    void add(uint64_t bits) { value = mix(value + bits + 1); }
    void add(double score) { add(std::bit_cast<uint64_t>(score)); }
    void add(std::string_view bytes) { add(hash_bytes(bytes)); }

    uint64_t value = 0;
};

// Words of ASCII, Latin-1 and wide letters, each text a few letters from one of 20. Random::text()
// would not do: it draws in an order of evaluation that is left to the compiler.
std::vector<std::u32string> pinned_texts(size_t count) {
    constexpr std::u32string_view kLetters = U"aabcdeefghinorst1éÿ東";
    Random random(29);
    std::vector<std::u32string> texts(count);
    for (size_t n = 0; n < count; ++n) {
        const size_t letters = kLetters.size() - (n % 4 == 0 ? 0 : 1);
        for (size_t at = 0; at < n % 20 * (n % 20) / 3 + 1; ++at) {
            const uint64_t bits = random.one_in(8) ? random.bits() : mix(n % 20 * 1000 + at);
            texts[n] += at > 0 && at % 5 == 0 ? U" " : U"";
            texts[n] += kLetters[bits % letters];
        }
    }
    return texts;
}

TEST(Portability, ScoresOfStrings) {
    using enum Measure;
    const std::vector<std::u32string> texts = pinned_texts(80);
    const std::vector<HostString> strings(texts.begin(), texts.end());
    for (const auto& [measure, pinned] : std::initializer_list<std::pair<Measure, uint64_t>>{
             {EditDistance, 0xaddb1403377aac4dU},
             {EditSimilarity, 0x7ce3bb89c8475fd0U},
             {OsaDistance, 0x2332ae0c32aeb480U},
             {OsaSimilarity, 0x596690cbfe5710acU},
             {JaroWinkler, 0x695cdc419dc3c958U},
             {SubstringDistance, 0x7a47538a546fafc2U},
             {PrefixDistance, 0xf0cd49bf49027538U},
             {WordsScore, 0x29071c4dc9d54378U},
             {NameSimilarity, 0x6e0b3a5de01bb070U},
         }) {
        const Threshold any_score(measure, counts_edits(measure) ? 1000 : 0);
        Digest digest;
        for (const HostString& a : strings) {
            for (const HostString& b : strings) {
                digest.add(string_score(any_score, a.chars(), b.chars()));
            }
        }
        EXPECT_EQ(digest.value, pinned) << measure_name(measure);
    }
}

TEST(Portability, ScoresOfSets) {
    Digest digest;
    for (uint32_t a = 1; a < 300; ++a) {
        for (uint32_t shared = 1; shared <= a; ++shared) {
            const uint32_t b = shared + a * 7 % 41;
            for (const Measure measure : {Measure::Jaccard, Measure::Cosine, Measure::Dice}) {
                digest.add(set_score(measure, shared, a, b));
            }
            const Mass mass = mass_of(weighted_code(0, shared, uint64_t{a} * a));
            digest.add(tfidf_score(mass, mass + a, mass * b));
        }
    }
    EXPECT_EQ(digest.value, 0x5ee7e70ac1df905fU);
}

TEST(Portability, WordsOfText) {
    WordReader reader;
    Digest digest;
    for (const char* text : {"O'Neil & Søn, 2½", "Straße ÉTÉ ﬁn", "Москва, Αθήνα"}) {
        digest.add(reader.read_utf8(text));
    }
    EXPECT_EQ(digest.value, 0x409d2ca6669dfa18U);
}

TEST(Portability, PagesOfIndexes) {
    using namespace index;
    const std::vector<Text> texts = pinned_texts(1500);
    int kind = 0;
    for (const auto& [meta, pinned] : std::initializer_list<std::pair<Meta, uint64_t>>{
             {for_strings(3), 0x7ca24b9b466cab4fU},
             {grouped(for_strings(1, 3)), 0xb44d6966f88b47c1U},
             {in_first_format(for_strings(2)), 0x169bc958cd1c96fcU},
             {for_sets(0.7, SetScheme::Prefixes), 0x581146b7a366f32cU},
             {for_sets(0.8, SetScheme::Partitions), 0xa680f53ed197c0e1U},
             {for_parts(), 0x3c9ce120a845e763U},
             {for_words(), 0xa847175f03a8cc49U},
         }) {
        Table table(meta);
        table.train(texts);
        for (const Text& text : texts) {
            table.insert(text);
        }
        Digest digest;
        for (const PageImage& page : table.storage.pages) {
            digest.add({page.data(), page.size()});
        }
        EXPECT_EQ(digest.value, pinned) << "kind " << kind++;
    }
}

TEST(Portability, EveryCountScanAgreesWithThePortableOne) {
    using namespace index;
    Random random(30);
    size_t passed = 0;
    for (size_t count = 0; count < 200; ++count) {
        CountTest test = {0, count % 9 == 0 ? 300 : random.up_to(60)};
        test.counters = count % 2 == 0 ? 16 : 12;
        test.shift = count % 2 == 0 ? 0 : 13;
        test.counts = random.bits() & test.mask();
        std::vector<uint64_t> words(count);
        std::ranges::generate(words, [&] { return random.bits(); });
        const auto scan = [&](Simd simd) {
            std::vector<uint32_t> places(count + kScanSlack);
            places.resize(count_scan(simd)(words.data(), count, test, places.data()));
            return places;
        };
        ASSERT_EQ(scan(best_simd()), scan(Simd::Portable)) << count << " words";
        passed += scan(best_simd()).size();
    }
    EXPECT_NEAR(static_cast<double>(passed), 10000, 9000);
}

}  // namespace
}  // namespace simjoin::test
