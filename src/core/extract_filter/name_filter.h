// For name_similarity. A score is no more than the mean weight of the pairs, so in every match some
// pair of words would pass the threshold by itself. Each word of the document is therefore looked
// up among the dictionary's words, and the entities that have a similar one are candidates there.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/hashed_lists.h"
#include "core/extract_filter/candidates.h"
#include "core/extract_filter/posting_lists.h"

namespace simjoin {

class NameFilter final : public CandidateFilter {
  public:
    explicit NameFilter(Dictionary& dictionary);

    void find(std::span<const char32_t> tokens, Candidates& candidates) override;

  private:
    // Longer words are rare, and would have too many segments, so each is compared directly.
    static constexpr uint32_t kLongestCutWord = 32;

    int edits_between(uint32_t length_a, uint32_t length_b) const;
    void index_entities(Dictionary& dictionary);
    void index_segments(Dictionary& dictionary);
    // These add to similar_ at least the words that pair with this one by edits, and as starts.
    void find_edited(std::u32string_view word);
    void find_starts(std::u32string_view word);

    const Dictionary& dictionary_;
    const Vocabulary& vocabulary_;
    // Words are similar if their pair weighs this much.
    uint32_t min_weight_;
    PostingLists<uint32_t> entities_by_word_;

    // By length: the most edits to any word, and so one less than the segments.
    std::array<uint32_t, kLongestCutWord + 1> most_edits_{};
    HashedLists segments_;
    std::vector<uint32_t> words_by_segment_;
    std::vector<uint32_t> long_words_;
    std::vector<uint32_t> sorted_words_;

    std::vector<uint32_t> similar_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
