// What the matcher and the pair test of name_similarity share.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/base/arena.h"
#include "core/base/interrupt.h"
#include "core/measure/name_similarity.h"

namespace simjoin {

// The prefix filter, for words that need only be similar. Some of a name's words are *sought*.
// Even if all the others pair perfectly, a match must then have a word that pairs with a sought one
// at some least weight. The more words are sought, the higher that weight: the search for each is
// cheaper, but the commoner words bring more candidates.
//
// A match of a single word could pair with any word of the name, and so would make it seek them
// all. Such matches are left to the caller.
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

    // The least weight at which a single word matches a name of two or more, if it can.
    std::optional<uint32_t> weight_of_single(uint32_t words) const;

  private:
    // A longer name seeks all its words.
    static constexpr uint32_t kMostWords = 128;

    std::vector<uint32_t> min_weights(uint32_t words) const;

    Threshold threshold_;
    uint32_t best_weight_;
    uint32_t most_words_for_single_;
    // By the number of words, and then of those that are sought. Filled as needed.
    std::vector<std::vector<uint32_t>> min_weights_;
};

// Many names, with their words in one array.
class NameList {
  public:
    void clear() {
        words_.assign({});
        first_words_.assign(1, 0);
    }
    void reserve(size_t names, size_t words) {
        first_words_.reserve(names + 1);
        words_.reserve(words);
    }

    // The characters must outlive the list.
    void add(Chars name) {
        words_.append(name);
        first_words_.push_back(words_.size());
    }

    const WordList& words() const { return words_; }

    // Also for the name after the last.
    uint32_t first_word(uint32_t name) const { return first_words_[name]; }

    size_t memory() const { return words_.memory() + memory_of(first_words_); }

  private:
    WordList words_;
    std::vector<uint32_t> first_words_ = {0};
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

    // SilkMoth's nearest-neighbour filter, between the words [begin, end) of a list and a name.
    // Each word of the shorter is given its best partner, until too much has been lost.
    bool may_pass(const WordList& words, uint32_t begin, uint32_t end, const NameList& names,
                  uint32_t name);

  private:
    struct KnownTotal {
        uint64_t counts = UINT64_MAX;
        uint64_t total = 0;
    };

    Threshold threshold_;
    WordList probe_;
    WordList other_;
    std::array<KnownTotal, 128> min_totals_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
