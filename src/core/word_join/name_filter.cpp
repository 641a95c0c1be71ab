#include "core/word_join/name_filter.h"

#include <algorithm>

namespace simjoin {
namespace {

// To search one word for those of this weight, as a share of the cost of a candidate.
// Signatures tell less and less as the edits grow.
double cost_of_search(uint32_t min_weight) {
    const double looseness =
        static_cast<double>(kWholeWord - std::max(min_weight, kWholeWord / 2)) / kWholeWord;
    return 0.001 + 6 * (looseness * looseness * looseness) * (looseness * looseness * looseness);
}

}  // namespace

SoughtWords::SoughtWords(const Threshold& threshold)
    : threshold_(threshold),
      best_weight_(min_best_weight(threshold)),
      most_words_for_single_(first_passing(1, kMaxValueSize,
                                           [&](uint32_t words) {
                                               return !threshold.accepts(
                                                   name_score(kWholeWord, 1, words));
                                           }) -
                             1) {}

std::optional<uint32_t> SoughtWords::weight_of_single(uint32_t words) const {
    if (words < 2 || words > most_words_for_single_) {
        return std::nullopt;
    }
    return static_cast<uint32_t>(min_name_total(threshold_, 1, words));
}

// 0 if the other words can pass by themselves. A match with more words than the name needs more
// than one with as many, and has no more pairs.
std::vector<uint32_t> SoughtWords::min_weights(uint32_t words) const {
    std::vector<uint32_t> weights(words + 1, kWholeWord);
    for (uint32_t pairs = 2; pairs <= words; ++pairs) {
        const auto total = static_cast<uint32_t>(min_name_total(threshold_, words, pairs));
        for (uint32_t sought = 1; sought <= words && total <= pairs * kWholeWord; ++sought) {
            const uint32_t perfect = std::min(words - sought, pairs);
            const uint32_t rest = total - std::min(total, perfect * kWholeWord);
            weights[sought] =
                std::min(weights[sought], rest == 0 ? 0 : (rest - 1) / (pairs - perfect) + 1);
        }
    }
    return weights;
}

uint32_t SoughtWords::choose(std::vector<Word>& words, size_t searched_words) {
    SIMJOIN_ASSERT(best_weight_ > 0);
    const auto count = static_cast<uint32_t>(words.size());
    if (count < 2 || count > kMostWords) {
        return best_weight_;
    }
    min_weights_.resize(std::max<size_t>(min_weights_.size(), count + 1));
    std::vector<uint32_t>& weights = min_weights_[count];
    if (weights.empty()) {
        weights = min_weights(count);
    }
    std::ranges::sort(words, {}, &Word::candidates);
    uint32_t best = count;
    double least_cost = INFINITY;
    double candidates = 0;
    for (uint32_t sought = 1; sought <= count; ++sought) {
        candidates += words[sought - 1].candidates;
        const double cost = candidates + static_cast<double>(sought * searched_words) *
                                             cost_of_search(weights[sought]);
        if (weights[sought] > 0 && cost < least_cost) {
            least_cost = cost;
            best = sought;
        }
    }
    words.resize(best);
    return weights[best];
}

bool NameVerifier::may_pass(const WordList& words, uint32_t begin, uint32_t end,
                            const NameList& names, uint32_t name) {
    struct Name {
        const WordList* words;
        uint32_t begin;
        uint32_t end;

        uint32_t size() const { return end - begin; }
    };
    Name shorter = {&words, begin, end};
    Name longer = {&names.words(), names.first_word(name), names.first_word(name + 1)};
    if (shorter.size() > longer.size()) {
        std::swap(shorter, longer);
    }
    KnownTotal& needed = min_totals_[(11 * shorter.size() + longer.size()) % min_totals_.size()];
    if (const uint64_t counts = uint64_t{shorter.size()} << 32 | longer.size();
        needed.counts != counts) {
        needed = {counts, min_name_total(threshold_, shorter.size(), longer.size())};
    }
    int64_t slack = int64_t{kWholeWord} * shorter.size() - static_cast<int64_t>(needed.total);
    for (uint32_t i = shorter.begin; i < shorter.end && slack >= 0; ++i) {
        const std::span bits = longer.words->bits().subspan(longer.begin, longer.size());
        const SignedWord word = shorter.words->signed_word(i);
        pacer_.spend(bits.size() + word.text.size());
        // Most likely the same word, and if not, the bound only errs on the safe side.
        if (std::ranges::find(bits, word.bits) != bits.end()) {
            continue;
        }
        const auto min_weight = static_cast<uint32_t>(std::max<int64_t>(kWholeWord - slack, 1));
        uint32_t best = 0;
        for (uint32_t j = longer.begin; j < longer.end; ++j) {
            best = std::max(best, name_pair_weight(word, longer.words->signed_word(j), min_weight));
        }
        slack -= kWholeWord - best;
    }
    return slack >= 0;
}

std::optional<double> NameVerifier::score(Chars name) {
    other_.assign(name);
    const double score = name_similarity(probe_, other_);
    return threshold_.accepts(score) ? std::optional(score) : std::nullopt;
}

}  // namespace simjoin
