#include "core/word_join/name_filter.h"

#include <algorithm>

namespace simjoin {
namespace {

// To search one word for those of this weight, as a share of the cost of a candidate. Signatures
// tell less and less as the edits grow.
double cost_of_search(uint32_t min_weight) {
    const double looseness = static_cast<double>(kWholeWord - min_weight) / kWholeWord;
    return 0.001 + 6 * (looseness * looseness * looseness) * (looseness * looseness * looseness);
}

}  // namespace

SoughtWords::SoughtWords(const Threshold& threshold)
    : threshold_(threshold), best_weight_(min_best_weight(threshold)) {}

// 0 if the other words can pass by themselves. A match with more words than the name needs more
// than one with as many, and has no more pairs.
uint32_t SoughtWords::min_weight(uint32_t words, uint32_t sought) const {
    uint64_t least = kWholeWord;
    for (uint32_t pairs = 1; pairs <= words; ++pairs) {
        const uint64_t total = min_name_total(threshold_, words, pairs);
        const uint64_t perfect = std::min(words - sought, pairs);
        if (total <= perfect * kWholeWord) {
            return 0;
        }
        if (total <= uint64_t{pairs} * kWholeWord) {
            least = std::min(least, (total - perfect * kWholeWord - 1) / (pairs - perfect) + 1);
        }
    }
    return static_cast<uint32_t>(least);
}

uint32_t SoughtWords::choose(std::vector<Word>& words, size_t searched_words) {
    SIMJOIN_ASSERT(best_weight_ > 0);
    const auto count = static_cast<uint32_t>(words.size());
    if (count < 2 || count > kMostWords) {
        return best_weight_;
    }
    auto& weights = min_weights_[count];
    for (uint32_t sought = 1; weights[count] == 0; ++sought) {
        weights[sought] = static_cast<uint16_t>(min_weight(count, sought));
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

std::optional<double> NameVerifier::score(Chars name) {
    other_.assign(name);
    const uint64_t most = uint64_t{kWholeWord} * std::min(probe_.size(), other_.size());
    if (!threshold_.accepts(name_score(most, probe_.size(), other_.size()))) {
        return std::nullopt;
    }
    const double score = name_similarity(probe_, other_);
    return threshold_.accepts(score) ? std::optional(score) : std::nullopt;
}

}  // namespace simjoin
