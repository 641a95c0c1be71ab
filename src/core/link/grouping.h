// Makes groups that do not chain. The two groups with the strongest tie merge first, and a tie is
// as strong as its pairs are on average, so one doubtful pair cannot join two large groups.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/link/candidates.h"

namespace simjoin {

// Probabilities that bind. The caller sees to it that they do not contradict each other.
constexpr float kMustMatch = 2;
constexpr float kMustNotMatch = -1;

struct Edge {
    uint32_t a;
    uint32_t b;
    float probability;
};

// The sources that each member's rows come from, ascending. Empty if there are no sources.
using SourceLists = std::vector<std::vector<uint32_t>>;

// For each member, one that stands for its group. No group holds a source twice.
std::vector<uint32_t> make_groups(uint32_t members, std::span<const Edge> edges,
                                  double min_probability, SearchWidth search,
                                  SourceLists sources = {});

}  // namespace simjoin
