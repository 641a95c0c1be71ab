// words_score: how well a value answers the words typed into a search box.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>

#include "core/measure/threshold.h"
#include "core/measure/word_list.h"

namespace simjoin {

// A value reaches this score exactly if every word of the query matches, so words_match is a
// threshold like any other.
constexpr double kWordsMatchScore = 0.5;

constexpr uint32_t kMostTypos = 2;

// In OSA edits.
inline uint32_t allowed_typos(Chars query_word) {
    return query_word.size() < 4 || has_digit(query_word) ? 0
           : query_word.size() < 8                        ? 1
                                                          : kMostTypos;
}

// Every match passes this test of its character_bits().
inline bool bits_may_match(uint64_t word, uint64_t query_word, uint32_t typos) {
    uint64_t missing = query_word & ~word;
    for (uint32_t typo = 0; typo < kMostTypos; ++typo) {
        missing &= missing - (typo < typos ? 1 : 0);
    }
    return missing == 0;
}

// The lesser is the better.
struct WordMatch {
    uint32_t typos;
    bool is_start;  // only the start of the word matches

    auto operator<=>(const WordMatch&) const = default;
};

std::optional<WordMatch> match_word(Chars word, Chars query_word, bool may_be_start);

// Each word of the query takes its best match, whatever the others take.
struct WordCounts {
    uint32_t query_words = 0;
    uint32_t matched = 0;
    uint32_t typos = 0;
    bool is_start = false;  // of the query's last word
    uint32_t value_words = 0;
};

WordCounts count_matches(const WordList& value, const WordList& query, bool prefix);

// Grows with `matched`, and among equals falls with `typos`, then `is_start`, then `value_words`.
double words_score(const WordCounts& counts);

// More than `query_words` if no value can pass.
uint32_t min_matched_words(const Threshold& threshold, uint32_t query_words);

}  // namespace simjoin
