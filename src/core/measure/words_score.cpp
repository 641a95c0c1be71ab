#include "core/measure/words_score.h"

#include <bit>

#include "core/base/interrupt.h"
#include "core/measure/edit_distance.h"

namespace simjoin {

std::optional<WordMatch> match_word(Chars word, Chars query_word, bool may_be_start) {
    const uint32_t length = query_word.size();
    if (starts_with(word, query_word) && (may_be_start || word.size() == length)) {
        return WordMatch{0, word.size() > length};
    }
    const uint32_t allowed = allowed_typos(query_word);
    const uint32_t longest = std::min(word.size(), length + allowed);
    if (allowed == 0 || longest + allowed < length || (longest < word.size() && !may_be_start) ||
        std::popcount(character_bits(query_word) & ~character_bits(word.substr(0, longest))) >
            static_cast<int>(allowed)) {
        return std::nullopt;
    }
    WordMatch best = {allowed + 1, false};
    for (uint32_t end = may_be_start ? length - allowed : longest; end <= longest;) {
        // One more character brings the start at most one edit closer, so a far one rules out the
        // next.
        const uint32_t typos =
            edit_distance(word.substr(0, end), query_word, allowed + longest - end, true);
        best = std::min(best, {typos, end < word.size()});
        end += typos > allowed ? typos - allowed : 1;
    }
    return best.typos <= allowed ? std::optional(best) : std::nullopt;
}

WordCounts count_matches(const WordList& value, const WordList& query, bool prefix) {
    WordCounts counts = {.query_words = query.size(), .value_words = value.size()};
    InterruptPacer pacer;
    for (uint32_t i = 0; i < query.size(); ++i) {
        std::optional<WordMatch> best;
        const auto allowed = static_cast<int>(allowed_typos(query[i]));
        for (uint32_t j = 0; j < value.size(); ++j) {
            pacer.spend(query[i].size());
            if (std::popcount(query.bits()[i] & ~value.bits()[j]) > allowed) {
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
