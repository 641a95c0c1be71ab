// Pass-Join's filter, turned to extraction. An entity within k edits of a substring has one of its
// k + 1 segments intact there, so each place in the document is looked up as a segment, and a hit
// is extended to the left and to the right.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/extract/candidates.h"
#include "core/extract/diagonals.h"
#include "core/extract/posting_lists.h"

namespace simjoin {

class SegmentFilter final : public CandidateFilter {
  public:
    // Each of the entities must be longer than its max_edits.
    SegmentFilter(Dictionary& dictionary, std::span<const uint32_t> entities);

    void find(std::span<const char32_t> tokens, Candidates& candidates) override;

  private:
    static constexpr uint32_t kSketchSize = 16;

    struct Posting {
        // The low bytes of the entity's characters around the segment, 0 past its end. They turn
        // away nearly every hit before the entity itself is fetched.
        std::array<uint8_t, kSketchSize> sketch;
        uint32_t entity;
        uint32_t start;
        uint32_t index;
        // How far before the segment the sketch begins.
        uint8_t lead;
        // How far a character may have moved from the segment, and how many may have gone.
        uint8_t max_shift;
        uint8_t max_lost;
    };

    struct Hit {
        uint32_t position;
        uint32_t list;
    };

    template <typename Visit>
    void for_each_segment(std::span<const uint32_t> entities, Visit visit);
    const uint8_t* load_bytes(std::span<const char32_t> tokens);
    void look_up(const uint8_t* bytes, size_t begin, size_t end, uint32_t key_length);
    static bool sketch_passes(const Posting& posting, const uint8_t* segment);
    bool extends(const Posting& posting, std::span<const char32_t> tokens, uint32_t position);

    const Dictionary& dictionary_;
    std::vector<uint32_t> key_lengths_;
    // The top bits of a key's hash choose its bit in `present_`, and fewer of them its list.
    int bit_shift_ = 0;
    std::vector<uint64_t> present_;
    PostingLists<Posting> lists_;

    std::vector<uint8_t> bytes_;
    std::vector<Hit> hits_;
    DiagonalWalk walk_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
