// Faerie's pruning of one entity's position list: the places in a document, ascending, that hold
// a token of the entity.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "core/base/assertion.h"

namespace simjoin {

// A match covers at least `min_count` of the positions, and at most `max_span` tokens. There is no
// least span: edits at both ends of a match leave its shared tokens close together.
struct CountBound {
    uint32_t min_count;
    uint32_t max_span;
};

// Binary shift: the first window after `at`, which is too wide, that might not be. Positions are
// distinct, so each step forward moves a window's end at least one token on.
inline size_t shift_window(std::span<const uint32_t> positions, size_t at, CountBound bound) {
    const size_t last = at + bound.min_count - 1;
    size_t low = at + 1;
    for (size_t high = last; low < high;) {
        const size_t middle = (low + high) / 2;
        if (positions[last] + (middle - at) - positions[middle] >= bound.max_span) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

// Binary span: the last position that one match can cover together with the window at `at`.
inline size_t span_window(std::span<const uint32_t> positions, size_t at, CountBound bound) {
    const auto rest =
        positions.subspan(at, std::min<size_t>(bound.max_span, positions.size() - at));
    const auto beyond = std::lower_bound(rest.begin() + bound.min_count, rest.end(),
                                         positions[at] + bound.max_span);
    return at + (beyond - rest.begin()) - 1;
}

// Batch-count pruning: only min_count positions in a row, within max_span, can lie in a match.
template <typename Emit>
void for_each_window_in_bucket(std::span<const uint32_t> positions, CountBound bound, Emit emit) {
    for (size_t at = 0; at + bound.min_count <= positions.size();) {
        const int64_t end = positions[at + bound.min_count - 1];
        if (end - positions[at] >= bound.max_span) {
            at = shift_window(positions, at, bound);
            continue;
        }
        // Every window inside the span is narrow enough too, so they all go as one batch.
        const size_t last_window = span_window(positions, at, bound) + 1 - bound.min_count;
        emit(end + 1 - bound.max_span, int64_t{positions[last_window]});
        at = last_window + 1;
    }
}

// Calls emit(first, last) with ranges of tokens that hold the start of every match.
template <typename Emit>
void for_each_candidate_window(std::span<const uint32_t> positions, CountBound bound, Emit emit) {
    SIMJOIN_ASSERT(bound.min_count > 0 && std::ranges::is_sorted(positions));
    // Bucket-count pruning: no match crosses a gap wider than the tokens it has to spare.
    const uint32_t max_step = bound.max_span - bound.min_count + 1;
    size_t begin = 0;
    for (size_t end = 1; end <= positions.size(); ++end) {
        if (end == positions.size() || positions[end] - positions[end - 1] > max_step) {
            for_each_window_in_bucket(positions.subspan(begin, end - begin), bound, emit);
            begin = end;
        }
    }
}

}  // namespace simjoin
