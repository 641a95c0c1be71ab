// Faerie's inverted index (Li, Deng and Feng, SIGMOD 2011). It reduces the edit and set measures to
// one bound: how many tokens, words or q-grams, a match must share with an entity.
//
// Unlike the paper, each entity gets its own q, from its length and edits; and its commonest tokens
// are left out of the index, with its bound lowered to suit.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/extract_filter/candidate_windows.h"
#include "core/extract_filter/posting_lists.h"

namespace simjoin {

class FaerieIndex {
  public:
    static constexpr uint32_t kMaxGramLength = 6;

    // Under an edit measure, each of the entities must be longer than its max_edits.
    FaerieIndex(Dictionary& dictionary, std::span<const uint32_t> entities);

    // Each entity has a q of its own, and is listed under grams of that length alone. A word is a
    // gram of length 1.
    bool has_grams_of(uint32_t q) const { return (gram_lengths_ >> q & 1) != 0; }

    // Different q-grams may share a list, which costs a few false candidates.
    uint32_t list_of(const char32_t* gram, uint32_t q) const;

    // Ascending.
    std::span<const uint32_t> entities_in(uint32_t list) const { return lists_[list]; }

    CountBound bound(uint32_t entity) const { return bounds_[entity]; }

  private:
    struct Plan {
        uint32_t q;
        CountBound bound;
    };

    Plan plan_words(const Entity& entity) const;
    Plan plan_grams(const Entity& entity) const;
    uint32_t choose_lists(const Entity& entity, const Plan& plan,
                          std::span<const uint32_t> frequencies,
                          std::vector<uint64_t>& lists) const;

    Threshold threshold_;
    bool compares_words_;
    uint32_t list_count_ = 0;
    uint32_t gram_lengths_ = 0;
    PostingLists<uint32_t> lists_;
    std::vector<CountBound> bounds_;
};

}  // namespace simjoin
