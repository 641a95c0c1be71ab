// The pivotal prefix filter (Deng, Li and Feng, SIGMOD 2014).
//
// A string's prefix is its rarest grams, as few as hold edits + 1 disjoint ones, and its pivots
// are the cheapest such choice. Of two strings within the threshold, the one whose prefix ends
// first in the order has a pivot in the other's prefix. That holds even if the other's prefix was
// taken for a greater threshold, and any edits + 1 pivots will do, so one index serves them all.
#pragma once

#include <cstdint>
#include <vector>

#include "core/base/hash.h"
#include "core/index_format/token_order.h"
#include "core/measure/chars.h"

namespace simjoin::index {

// Calls visit(token, position) for each run of q characters.
template <typename Visit>
void for_each_gram(Chars text, uint32_t q, Visit visit) {
    constexpr uint64_t kBase = 0x9e3779b97f4a7c15;
    uint64_t leaving = 1;
    uint64_t hash = 0;
    for (uint32_t i = 0; i < text.size(); ++i) {
        hash = hash * kBase + text[i];
        if (i < q) {
            leaving *= kBase;
        } else {
            hash -= leaving * text[i - q];
        }
        if (i + 1 >= q) {
            visit(static_cast<Token>(mix(hash) >> (64 - kTokenBits)), i + 1 - q);
        }
    }
}

// One of a prefix's distinct grams. A gram that the string has more than once is "anywhere", which
// stands for all of its occurrences in one posting.
struct PrefixGram {
    static constexpr uint8_t kNotPivot = UINT8_MAX;

    Token token;
    uint16_t position;
    uint8_t pivot_number;

    bool is_pivot() const { return pivot_number != kNotPivot; }
};

class PivotalPrefix {
  public:
    void assign(Chars text, uint32_t q, uint32_t edits, const TokenOrder& order);

    // Rarest first.
    const std::vector<PrefixGram>& grams() const { return grams_; }
    // The leading bits of the last gram's rank.
    uint16_t end() const { return end_; }
    // Ascending.
    const std::vector<uint32_t>& pivot_positions() const { return pivot_positions_; }

  private:
    struct Occurrence {
        uint32_t position;
        uint32_t weight;
    };

    void take_prefix(uint32_t q, uint32_t pivots);
    void choose_pivots(uint32_t q, uint32_t pivots);
    void list_grams();

    std::vector<uint64_t> ranked_;    // rank and position of each gram; the prefix comes first
    std::vector<Occurrence> prefix_;  // by position
    std::vector<uint64_t> least_weights_;
    std::vector<uint32_t> pivot_positions_;
    std::vector<PrefixGram> grams_;
    uint16_t end_ = 0;
};

}  // namespace simjoin::index
