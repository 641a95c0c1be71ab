#pragma once

#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/join/matcher.h"
#include "core/measure/edit_distance.h"

namespace simjoin {

// Computes the distances from one probe to its candidates, a class at a time.
class EditVerifier {
  public:
    EditVerifier(const ValueTable& table, Measure measure) : table_(table), measure_(measure) {}

    void assign(Chars probe) { pattern_.assign(probe); }

    // Appends the candidates that are within max_edits.
    void verify(const SizeClass& strings, std::span<const uint32_t> candidates, uint32_t max_edits,
                std::vector<Match>& matches);

  private:
    // Returns the last few candidates, if they are too few to fill the lanes usefully.
    template <typename Lane>
    std::span<const uint32_t> verify_in_lanes(const SizeClass& strings,
                                              std::span<const uint32_t> candidates,
                                              uint32_t max_edits, std::vector<Match>& matches);
    Match match(uint32_t value, uint32_t distance, uint32_t length) const;

    const ValueTable& table_;
    Measure measure_;
    EditPattern pattern_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
