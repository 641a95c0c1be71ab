// Cuts strings where their information is.
//
// Any k + 1 disjoint segments lose no match, so the cut is free to follow the data. A segment is as
// dear as the pairs of a sample that agree on it, and the cut with the fewest such pairs is found
// by dynamic programming. Hosts, prefixes and padding that most rows share then count for nothing.
#pragma once

#include <span>
#include <vector>

#include "core/filter/segments.h"
#include "core/measure/chars.h"

namespace simjoin {

using Cut = std::vector<Segment>;

Cut even_cut(uint32_t length, uint32_t count);

// Distinct strings of one length, which stand for `population` of them. They must outlive this.
class LengthSample {
  public:
    static constexpr uint32_t kMostStrings = 512;

    LengthSample(std::span<const Chars> strings, uint32_t length, double population);

    // How many strings a typical one shares a segment with, summed over the segments.
    double list_size(const Cut& cut);

    // `count` segments, none empty. If given, the pairs that agree on each count by its weight.
    Cut best_cut(uint32_t count, std::span<const double> weights = {});

    // How many substrings of the sample that reads, each about as dear as an entry of a list.
    double cost_of_best_cut() const;

  private:
    struct Active {
        uint64_t hash;
        uint32_t string;
    };

    void begin_segment();
    double extend_segment(uint32_t from, uint32_t to);

    std::span<const Chars> strings_;
    uint32_t length_;
    double population_;

    // The strings that agree with another on the segment so far, and how many pairs that makes.
    std::vector<Active> active_;
    double pairs_ = 0;
    std::vector<uint16_t> counts_;
};

}  // namespace simjoin
