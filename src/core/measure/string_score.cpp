#include "core/measure/string_score.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/measure/edit_distance.h"
#include "core/measure/jaro_winkler.h"
#include "core/measure/name_similarity.h"
#include "core/measure/part_distance.h"
#include "core/measure/words_score.h"

namespace simjoin {
namespace {

double word_strings_score(Measure measure, Chars a, Chars b) {
    static thread_local std::pair<WordList, WordList> reusable;
    auto& [words_a, words_b] = reusable;
    words_a.assign(a);
    words_b.assign(b);
    return family_of(measure) == Family::PairedWords
               ? name_similarity(words_a, words_b)
               : words_score(count_matches(words_a, words_b, measure == Measure::WordsScore));
}

}  // namespace

double string_score(const Threshold& threshold, Chars a, Chars b) {
    const Measure measure = threshold.measure();
    switch (family_of(measure)) {
        case Family::Edits: {
            const uint32_t longer = std::max(a.size(), b.size());
            const uint32_t cutoff = threshold.max_edits(longer);
            return edit_score(measure, edit_distance(a, b, cutoff, allows_swaps(measure)), longer);
        }
        case Family::Pairing: {
            static thread_local JaroPattern reusable;
            JaroPattern& pattern = reusable;
            pattern.assign(a);
            return pattern.score(b);
        }
        case Family::Parts: {
            static thread_local PartPattern reusable;
            PartPattern& pattern = reusable;
            pattern.assign(b);
            return pattern.distance(measure, a, threshold.max_edits(b.size()));
        }
        case Family::QueryWords:
        case Family::PairedWords:
            return word_strings_score(measure, a, b);
        case Family::Overlap:
        case Family::Weights:
            break;
    }
    throw Error(ErrorKind::Internal, "a set measure was asked to compare strings");
}

}  // namespace simjoin
