#include "core/index_search/alignment_filter.h"

#include <algorithm>

#include "core/measure/edit_distance.h"

namespace simjoin::index {

void AlignmentFilter::assign(Chars query, std::span<const uint32_t> positions, uint32_t q) {
    q_ = q;
    query_length_ = query.size();
    positions_.assign(positions.begin(), positions.end());
    masks_.resize(std::max(masks_.size(), positions.size()));
    for (size_t i = 0; i < positions.size(); ++i) {
        masks_[i].assign(query.substr(positions[i], q));
    }
}

bool AlignmentFilter::passes(Chars text, uint32_t edits) const {
    // A shift must be made and then brought to the difference in length, at one edit a step.
    const int64_t growth = int64_t{text.size()} - query_length_;
    const int64_t slack = (edits - std::abs(growth)) / 2;
    const int64_t length = text.size();
    uint32_t spent = 0;
    for (size_t i = 0; i < positions_.size() && spent <= edits; ++i) {
        const int64_t position = positions_[i];
        const int64_t first =
            std::clamp<int64_t>(position + std::min<int64_t>(0, growth) - slack, 0, length);
        const int64_t end = std::clamp<int64_t>(
            position + q_ + std::max<int64_t>(0, growth) + slack, first, length);
        spent += least_edits(i, text.substr(first, end - first));
    }
    return spent <= edits;
}

// The distance from the gram to the nearest substring of the window.
uint32_t AlignmentFilter::least_edits(size_t gram, Chars window) const {
    MyersColumn column;
    uint32_t distance = q_;
    uint32_t least = q_;
    for (uint32_t i = 0; i < window.size() && least > 0; ++i) {
        column.advance(masks_[gram].of(window[i]), 0, 0);
        distance += column.grew >> (q_ - 1) & 1;
        distance -= column.shrank >> (q_ - 1) & 1;
        least = std::min(least, distance);
    }
    return least;
}

}  // namespace simjoin::index
