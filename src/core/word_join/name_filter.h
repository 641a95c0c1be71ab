// What the matcher and the pair test of name_similarity share.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/measure/name_similarity.h"

namespace simjoin {

// The prefix filter, for words that need only be similar. Some of a name's words are *sought*.
// Even if all the others pair perfectly, a match must then have a word that pairs with a sought one
// at some least weight. The more words are sought, the higher that weight: the search for each is
// cheaper, but the commoner words bring more candidates.
class SoughtWords {
  public:
    struct Word {
        uint32_t candidates;  // that it is expected to bring
        uint32_t position;    // in the name
    };

    explicit SoughtWords(const Threshold& threshold);

    // Leaves only the words that are worth seeking among so many others, and returns the weight.
    // The threshold must be above 0.
    uint32_t choose(std::vector<Word>& words, size_t searched_words);

  private:
    // A longer name seeks all its words.
    static constexpr uint32_t kMostWords = 16;

    uint32_t min_weight(uint32_t words, uint32_t sought) const;

    Threshold threshold_;
    uint32_t best_weight_;
    // By the number of words, and then of those that are sought. Filled as needed.
    std::array<std::array<uint16_t, kMostWords + 1>, kMostWords + 1> min_weights_{};
};

// Scores one name against many.
class NameVerifier {
  public:
    explicit NameVerifier(const Threshold& threshold) : threshold_(threshold) {}

    // The characters must outlive the comparisons.
    const WordList& assign(Chars name) {
        probe_.assign(name);
        return probe_;
    }

    // Nothing unless it passes.
    std::optional<double> score(Chars name);

  private:
    Threshold threshold_;
    WordList probe_;
    WordList other_;
};

}  // namespace simjoin
