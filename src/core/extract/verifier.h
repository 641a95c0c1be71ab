// Verification finds the matches at a candidate's starts, and their exact scores.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dictionary/dictionary.h"
#include "core/extract/match.h"
#include "core/extract_filter/candidates.h"
#include "core/extract_filter/diagonals.h"
#include "core/measure/match_masks.h"

namespace simjoin {

// The tokens that a block's matches start at, and those that they can reach.
struct TokenBlock {
    std::span<const char32_t> values;
    const Origin* origins;
    const uint8_t* edges;
};

class Verifier {
  public:
    Verifier(const Dictionary& dictionary, std::vector<EntityMatch>& matches)
        : dictionary_(dictionary),
          options_(dictionary.options()),
          matches_(matches),
          walk_(options_.with_swaps()) {}

    // Appends the candidate's matches. Gives up, returning false, once there are more than
    // `max_matches` in all. Unless all are wanted, it leaves out some that cannot be chosen.
    bool verify(const Candidate& candidate, const TokenBlock& block, size_t max_matches);

  private:
    void list_starts(const Candidate& candidate);
    template <bool kSwaps>
    void list_starts_within_edits(const Candidate& candidate);
    template <bool kSwaps>
    void match_short_entity(uint32_t start, uint32_t room);
    void match_long_entity(uint32_t start, uint32_t room);
    void mark_entity_words();
    void match_words(uint32_t start, uint32_t room);
    void weigh_word_pairs();
    void match_name(uint32_t start, uint32_t room);
    void offer_edits(uint32_t start, uint32_t size, uint32_t edits);
    void offer(uint32_t start, uint32_t size, double score);
    bool is_outdone(double score) const;

    const Dictionary& dictionary_;
    const ExtractOptions& options_;
    std::vector<EntityMatch>& matches_;
    InterruptPacer pacer_;

    // The candidate in hand, and where in matches_ those of its current start begin.
    TokenBlock block_{};
    const Entity* entity_ = nullptr;
    uint32_t entity_number_ = 0;
    std::vector<uint32_t> starts_;
    size_t first_at_start_ = 0;

    MatchMasks masks_;
    std::vector<int8_t> changes_;
    std::vector<uint8_t> swap_carries_;
    DiagonalWalk walk_;
    std::vector<std::pair<uint32_t, uint32_t>> sizes_and_edits_;

    // By word, the last entity and the last run of tokens that had it, which spares clearing sets.
    struct WordStamps {
        uint64_t entity = 0;
        uint64_t run = 0;
    };
    std::vector<WordStamps> word_stamps_;
    WordStamps current_;

    // For each token from the first start on, its weight with each word of the entity.
    std::vector<uint32_t> pair_weights_;
    // For each word of the entity, its best weight in the run of tokens in hand.
    std::vector<uint32_t> best_weights_;
};

}  // namespace simjoin
