#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>

#include "core/measure/measure.h"

namespace simjoin {

// In characters of the document as given, counting from 0.
struct EntityMatch {
    uint32_t start;
    uint32_t length;
    uint32_t entity;
    // How far the length is from the entity's.
    uint32_t length_gap;
    double score;

    uint32_t end() const { return start + length; }
};

// The order in which matches of one entity are chosen.
inline bool is_better(const EntityMatch& a, const EntityMatch& b, Measure measure) {
    if (a.score != b.score) {
        return as_cost(measure, a.score) < as_cost(measure, b.score);
    }
    return std::tie(a.length_gap, a.start, a.length) < std::tie(b.length_gap, b.start, b.length);
}

}  // namespace simjoin
