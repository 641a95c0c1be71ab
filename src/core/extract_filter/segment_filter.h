// Pass-Join's filter, turned to extraction. An entity within k edits of a substring has one of its
// k + 1 segments intact there, so each place in the document is looked up as a segment, and a hit
// is extended to the left and to the right.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/extract_filter/candidates.h"
#include "core/extract_filter/diagonals.h"
#include "core/extract_filter/excerpt.h"
#include "core/extract_filter/posting_lists.h"
#include "core/extract_filter/segment_keys.h"

namespace simjoin {

class SegmentFilter final : public CandidateFilter {
  public:
    SegmentFilter(Dictionary& dictionary, std::span<const SegmentKey> keys);

    void find(std::span<const char32_t> tokens, Candidates& candidates) override;

  private:
    struct Posting {
        Excerpt excerpt;
        uint32_t entity;
        uint32_t start;
        uint32_t index;
    };

    struct Hit {
        uint32_t position;
        uint32_t list;
    };

    void look_up(const uint8_t* bytes, size_t begin, size_t end, uint32_t key_length);
    bool extends(const Posting& posting, std::span<const char32_t> tokens, uint32_t position);

    const Dictionary& dictionary_;
    std::vector<uint32_t> key_lengths_;
    // The top bits of a key's hash choose its bit in `present_`, and fewer of them its list.
    int bit_shift_ = 0;
    std::vector<uint64_t> present_;
    PostingLists<Posting> lists_;

    PaddedBytes bytes_;
    std::vector<Hit> hits_;
    DiagonalWalk walk_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
