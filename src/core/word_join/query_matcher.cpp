// words_score. If m of a query's n words must match, one of any n - m + 1 does, so a query is
// listed under that many: for words_match, under its rarest word alone. A value seeks all its
// words.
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

class QueryMatcher final : public WordMatcher {
  public:
    QueryMatcher(const ValueTable& queries, const Threshold& threshold, Simd simd, size_t room)
        : WordMatcher(queries, threshold, list_queries(queries, threshold, simd), room),
          prefix_(threshold.measure() == Measure::WordsScore) {}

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

    std::optional<double> score(Chars candidate) override {
        query_.assign(candidate);
        const double score = words_score(count_matches(value_, query_, prefix_));
        return threshold_.accepts(score) ? std::optional(score) : std::nullopt;
    }

    bool prefix_;
    WordList value_;
    WordList query_;
};

// Any word of the vocabulary may be the last of some query, and so match a start.
void QueryMatcher::find_similar(Chars word, uint32_t /*min_weight*/, std::vector<uint32_t>& found) {
    find_starts(word, found, [&](uint32_t /*length*/) { return prefix_; });
    const SizeRange lengths = {prefix_ ? 0 : word.size() - std::min(word.size(), kMostTypos),
                               std::min(word.size() + kMostTypos, kMaxValueSize)};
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
            if (!listed_.values_of(candidate).empty() &&
                match_word(word, listed_.words().text(candidate), prefix_)) {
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
