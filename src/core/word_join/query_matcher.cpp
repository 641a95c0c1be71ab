// words_score. If m of a query's n words must match, one of any n - m + 1 does, so a query is
// listed under that many: for words_match, under its rarest word alone. A value seeks all its
// words.
#include <array>

#include "core/measure/words_score.h"
#include "core/word_join/word_matcher.h"

namespace simjoin {
namespace {

ListedWords list_queries(const ValueTable& queries, const Threshold& threshold, Simd simd) {
    const auto listed_count = [&](uint32_t words) {
        return words + 1 - min_matched_words(threshold, words);
    };
    return {queries, listed_count, false, simd};
}

// A query's first few words in brief. Most candidates share one word by chance and fail on another,
// which this shows without reading the query.
class Outline {
  public:
    Outline(const WordList& query, const Threshold& threshold) {
        const uint32_t needed = std::min(query.size(), min_matched_words(threshold, query.size()));
        spare_words_ = std::min(kWords, query.size() - needed);
        for (uint32_t i = 0; i < std::min(kWords, query.size()); ++i) {
            bits_[i] = static_cast<uint32_t>(query.bits()[i]);
            typos_[i] = allowed_typos(query[i]);
        }
    }

    bool may_match(const WordList& value) const {
        uint32_t unmatched = 0;
        for (uint32_t i = 0; i < kWords; ++i) {
            const auto fits = [&](uint64_t word) {
                return bits_may_match(word, bits_[i], typos_[i]);
            };
            unmatched += bits_[i] == 0 || std::ranges::any_of(value.bits(), fits) ? 0 : 1;
        }
        return unmatched <= spare_words_;
    }

  private:
    static constexpr uint32_t kWords = 3;

    std::array<uint32_t, kWords> bits_{};
    std::array<uint8_t, kWords> typos_{};
    uint8_t spare_words_ = 0;  // that may go unmatched
};

// A typed character is either a typo, or stands in the word at most `typos` places from its own.
class NearbyCharacters {
  public:
    NearbyCharacters(Chars word, uint32_t typos) : typos_(typos) {
        for (uint32_t at = 0; at < std::min(word.size(), kPlaces + typos); ++at) {
            for (uint32_t place = at - std::min(at, typos); place <= at + typos; ++place) {
                bits_[place] |= 1U << word[at] % 32;
            }
        }
    }

    bool may_match(Chars typed) const {
        uint32_t absent = 0;
        for (uint32_t place = 0; place < std::min(typed.size(), kPlaces); ++place) {
            absent += ~bits_[place] >> typed[place] % 32 & 1;
        }
        return absent <= typos_;
    }

  private:
    static constexpr uint32_t kPlaces = 12;

    uint32_t typos_;
    std::array<uint32_t, kPlaces + 2 * kMostTypos> bits_{};
};

class QueryMatcher final : public WordMatcher {
  public:
    QueryMatcher(const ValueTable& queries, const Threshold& threshold, Simd simd, size_t room)
        : WordMatcher(queries, threshold, list_queries(queries, threshold, simd), room),
          prefix_(threshold.measure() == Measure::WordsScore) {
        outlines_.reserve(queries.count());
        for (uint32_t query = 0; query < queries.count(); ++query) {
            query_.assign(queries.text(query));
            outlines_.emplace_back(query_, threshold);
            pacer_.spend(8 + queries.size_of(query));
        }
    }

    size_t memory() const override { return WordMatcher::memory() + memory_of(outlines_); }

  private:
    void begin_probe(Chars probe) override {
        value_.assign(probe);
        if (!threshold_.accepts_everything()) {
            for (const Chars word : value_) {
                seek(word);
            }
        }
    }

    void find_similar(Chars word, uint32_t min_weight, std::vector<uint32_t>& found) override;

    bool may_match(uint32_t query) override {
        pacer_.spend(value_.size());
        return outlines_[query].may_match(value_);
    }

    std::optional<double> score(Chars candidate) override {
        query_.assign(candidate);
        const double score = words_score(count_matches(value_, query_, prefix_));
        return threshold_.accepts(score) ? std::optional(score) : std::nullopt;
    }

    bool prefix_;
    std::vector<Outline> outlines_;
    WordList value_;
    WordList query_;
};

// Any word of the vocabulary may be the last of some query, and so match a start.
void QueryMatcher::find_similar(Chars word, uint32_t /*min_weight*/, std::vector<uint32_t>& found) {
    find_starts(word, found, [&](uint32_t /*length*/) { return prefix_; });
    const SizeRange lengths = {prefix_ ? 0 : word.size() - std::min(word.size(), kMostTypos),
                               std::min(word.size() + kMostTypos, kMaxValueSize)};
    const std::array<NearbyCharacters, kMostTypos> nearby = {{{word, 1}, {word, 2}}};
    for (const SizeClass& typed : listed_.plain_words(block_, lengths)) {
        pacer_.spend(8 + typed.size + typed.count() / 16);
        const uint32_t typos = allowed_typos(listed_.words().text(typed.begin));
        const uint32_t reach = std::min(word.size(), typed.size + typos);
        if (typos == 0 || reach + typos < typed.size || (reach < word.size() && !prefix_)) {
            continue;
        }
        // At least so many characters within reach are the typed word's.
        const uint32_t shared = typed.size - typos;
        const SignatureTest test = {character_bits(word.substr(0, reach)),
                                    prefix_ ? reach - shared : std::min(reach - shared, typos),
                                    typos};
        for (const uint32_t candidate : listed_.scan(typed, test)) {
            pacer_.spend(typed.size);
            const Chars text = listed_.words().text(candidate);
            if (nearby[typos - 1].may_match(text) && match_word(word, text, prefix_)) {
                found.push_back(candidate);
            }
        }
    }
}

}  // namespace

std::unique_ptr<MatcherFactory> query_matchers(const Threshold& threshold, const Tuning& tuning) {
    return std::make_unique<WordMatchers<QueryMatcher>>(threshold, tuning.simd);
}

}  // namespace simjoin
