#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>

#include "core/dictionary/options.h"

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

// The order in which rival matches are chosen: those of one entity, or of all if they are
// exclusive.
inline bool is_better(const EntityMatch& a, const EntityMatch& b, const ExtractOptions& options) {
    if (a.score != b.score) {
        const Measure measure = options.threshold.measure();
        return as_cost(measure, a.score) < as_cost(measure, b.score);
    }
    if (options.matches == Matches::Exclusive) {
        return std::tie(b.length, a.start, a.entity) < std::tie(a.length, b.start, b.entity);
    }
    return std::tie(a.length_gap, a.start, a.length) < std::tie(b.length_gap, b.start, b.length);
}

}  // namespace simjoin
