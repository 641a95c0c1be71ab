#pragma once

#include <cstdint>

#include "core/measure/measure.h"

namespace simjoin {

// Inclusive at both ends, and empty when min > max.
struct SizeRange {
    uint32_t min;
    uint32_t max;

    bool contains(uint32_t size) const { return min <= size && size <= max; }
    bool empty() const { return min > max; }
};

// The least n in [low, high] that passes, or high + 1. Passing must be monotonic.
template <typename Passes>
uint32_t first_passing(uint32_t low, uint32_t high, Passes passes) {
    for (uint32_t end = high + 1; low < end;) {
        if (const uint32_t middle = (low + end) / 2; passes(middle)) {
            end = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

// A measure with its limit, and the integer bounds that filters work with.
//
// The textbook formulas for these bounds lose matches in floating point: floor((1 - 0.8) * 5) is
// 0. Each bound here is the extreme integer at which the score itself still passes.
class Threshold {
  public:
    // Throws unless the limit is a whole number of edits, or a score from 0 to 1.
    Threshold(Measure measure, double limit);

    // The one that every pair passes.
    static Threshold loosest(Measure measure) {
        return {measure, counts_edits(measure) ? kMaxValueSize : 0.0};
    }

    Measure measure() const { return measure_; }
    double limit() const { return limit_; }

    bool accepts(double score) const {
        return counts_edits(measure_) ? score <= limit_ : score >= limit_;
    }
    bool accepts_everything() const {
        return counts_edits(measure_) ? limit_ >= kMaxValueSize : limit_ <= 0;
    }

    // The lengths, or set sizes, up to kMaxValueSize that can match a value of this size. Both
    // ends grow with the size, and a is in b's range exactly when b is in a's. So for a
    // measure of a part it is every length.
    SizeRange partner_sizes(uint32_t size) const;

    // Family::Edits: the most edits between two strings, the longer of this length. Never more
    // than that length, which is all that is known for the other measures on strings.
    uint32_t max_edits(uint32_t longer_length) const;

    // Family::Pairing: the fewest paired characters of two matching strings that share no more than
    // `prefix` leading ones, or more than the shorter length if they cannot match.
    uint32_t min_paired(uint32_t length_a, uint32_t length_b, uint32_t prefix = UINT32_MAX) const;

    // Family::Overlap: the least overlap of two matching sets, or more than the smaller size
    // if these sizes cannot match.
    uint32_t min_overlap(uint32_t size_a, uint32_t size_b) const;

  private:
    Measure measure_;
    double limit_;
};

// Throws unless a count such as q or top is at least 1.
void require_positive(const char* name, int64_t value);

}  // namespace simjoin
