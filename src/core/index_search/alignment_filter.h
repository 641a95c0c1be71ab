// The alignment filter (Deng, Li and Feng, SIGMOD 2014). Disjoint grams of one string are changed
// by different edits, so the edits that each needs to match near its position add up.
#pragma once

#include <span>
#include <vector>

#include "core/measure/chars.h"
#include "core/measure/match_masks.h"

namespace simjoin::index {

class AlignmentFilter {
  public:
    // The grams, of q characters each, start at these positions and do not overlap.
    void assign(Chars query, std::span<const uint32_t> positions, uint32_t q);

    // False only if the text is more than `edits` from the query.
    bool passes(Chars text, uint32_t edits) const;

  private:
    uint32_t least_edits(size_t gram, Chars window) const;

    uint32_t q_ = 1;
    uint32_t query_length_ = 0;
    std::vector<uint32_t> positions_;
    std::vector<MatchMasks> masks_;
};

}  // namespace simjoin::index
