// name_similarity pairs the words of two names one to one for the highest total weight, as in
// SilkMoth (Deng, Kim, Madden and Stonebraker, VLDB 2017). Weights are integers, so the total does
// not depend on the order of the words or of the names.
#pragma once

#include <cstdint>
#include <span>

#include "core/measure/threshold.h"
#include "core/measure/word_list.h"

namespace simjoin {

// The weight of two equal words.
constexpr uint32_t kWholeWord = 1000;

// Of two words without digits that are so many OSA edits apart. At a similarity of 0.6 or less they
// are different names, such as Kovac and Novak.
constexpr uint32_t edited_weight(uint32_t edits, uint32_t longer_length) {
    return 5 * edits < 2 * longer_length ? kWholeWord * (longer_length - edits) / longer_length : 0;
}

constexpr uint32_t kHeaviestStart = 750;

// Of two words without digits, if the shorter starts the longer: an initial, or a short form such
// as Alex. Never grows with the longer.
constexpr uint32_t start_weight(uint32_t shorter_length, uint32_t /*longer_length*/) {
    return shorter_length == 1 ? 700 : shorter_length >= 3 ? kHeaviestStart : 0;
}

// Filters look for the words that start alike by no more than so many characters.
constexpr uint32_t kStartLength = 3;

// The greater of those two, or 0 if it is below `min_weight`. A word with a digit pairs only with
// itself.
uint32_t name_pair_weight(const SignedWord& a, const SignedWord& b, uint32_t min_weight = 1);

inline uint32_t name_pair_weight(Chars a, Chars b) {
    return name_pair_weight({a, character_bits(a)}, {b, character_bits(b)});
}

// The most edits at which edited_weight() reaches a weight of 1 or more. Less than the difference
// of the lengths if it cannot.
int max_pair_edits(uint32_t length_a, uint32_t length_b, uint32_t min_weight);

// The longest word whose edited_weight() with a word of this length can reach the weight.
uint32_t longest_edited_partner(uint32_t length, uint32_t min_weight);

// The total weight of the pairs, as a share of the shorter name's words and a quarter of the words
// that the longer has besides.
double name_score(uint64_t total, uint32_t words_a, uint32_t words_b);

// The least total that passes, or more than the shorter name can give.
uint64_t min_name_total(const Threshold& threshold, uint32_t words_a, uint32_t words_b);

// Two names that pass have a pair of words of at least this weight. 0 if all names pass.
inline uint32_t min_best_weight(const Threshold& threshold) {
    return static_cast<uint32_t>(min_name_total(threshold, 1, 1));
}

// The highest total of weights, no two in one row or column. They are given row by row.
uint64_t best_pairing(std::span<const uint32_t> weights, uint32_t rows, uint32_t columns);

double name_similarity(const WordList& a, const WordList& b);

}  // namespace simjoin
