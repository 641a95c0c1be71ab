#include "core/measure/words_score.h"

#include <algorithm>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

// Tries each kind of typo at the first difference. With so few typos that is a handful of short
// comparisons, and quicker than preparing for a full edit distance.
template <typename Word, typename Typed>
WordMatch best_match(Word word, Typed typed, uint32_t typos, uint32_t allowed, bool may_be_start) {
    const size_t same = std::ranges::mismatch(word, typed).in1 - word.begin();
    word = word.subspan(same);
    typed = typed.subspan(same);
    if (typed.empty() && (word.empty() || may_be_start)) {
        return {typos, !word.empty()};
    }
    WordMatch best = {allowed + 1, false};
    const auto try_typo = [&](size_t in_word, size_t in_typed) {
        if (in_word <= word.size() && in_typed <= typed.size()) {
            best = std::min(best, best_match(word.subspan(in_word), typed.subspan(in_typed),
                                             typos + 1, allowed, may_be_start));
        }
    };
    if (typos < allowed) {
        try_typo(1, 1);
        try_typo(1, 0);
        try_typo(0, 1);
        if (std::min(word.size(), typed.size()) >= 2 && word[0] == typed[1] &&
            word[1] == typed[0]) {
            try_typo(2, 2);
        }
    }
    return best;
}

}  // namespace

std::optional<WordMatch> match_word(Chars word, Chars query_word, bool may_be_start) {
    const uint32_t allowed = allowed_typos(query_word);
    if (word.size() + allowed < query_word.size() ||
        (!may_be_start && word.size() > query_word.size() + allowed)) {
        return std::nullopt;
    }
    const WordMatch best = word.visit([&](auto whole) {
        return query_word.visit(
            [&](auto typed) { return best_match(whole, typed, 0, allowed, may_be_start); });
    });
    return best.typos <= allowed ? std::optional(best) : std::nullopt;
}

WordCounts count_matches(const WordList& value, const WordList& query, bool prefix) {
    WordCounts counts = {.query_words = query.size(), .value_words = value.size()};
    InterruptPacer pacer;
    for (uint32_t i = 0; i < query.size(); ++i) {
        std::optional<WordMatch> best;
        const uint32_t allowed = allowed_typos(query[i]);
        for (uint32_t j = 0; j < value.size(); ++j) {
            pacer.spend(query[i].size());
            if (!bits_may_match(value.bits()[j], query.bits()[i], allowed)) {
                continue;
            }
            const auto match = match_word(value[j], query[i], prefix && i + 1 == query.size());
            if (match && (!best || *match < *best)) {
                best = match;
                if (*best == WordMatch{0, false}) {
                    break;
                }
            }
        }
        if (best) {
            ++counts.matched;
            counts.typos += best->typos;
            counts.is_start = best->is_start;
        }
    }
    return counts;
}

double words_score(const WordCounts& counts) {
    SIMJOIN_ASSERT(counts.matched <= counts.query_words);
    if (counts.matched == 0) {
        return 0;
    }
    // Each kind of flaw outweighs all of the later kinds together.
    const double others = counts.value_words - std::min(counts.value_words, counts.matched);
    const double flaws = (2 * counts.typos + (counts.is_start ? 1 : 0)) + others / (others + 4);
    const double closeness = 4 / (4 + flaws);
    return counts.matched == counts.query_words
               ? (1 + closeness) / 2
               : (counts.matched - 1 + closeness) / (2 * counts.query_words);
}

uint32_t min_matched_words(const Threshold& threshold, uint32_t query_words) {
    SIMJOIN_ASSERT(family_of(threshold.measure()) == Family::QueryWords);
    return first_passing(0, query_words, [&](uint32_t matched) {
        return threshold.accepts(words_score({.query_words = query_words, .matched = matched}));
    });
}

}  // namespace simjoin
