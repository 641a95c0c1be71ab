#pragma once

#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/matcher/matcher.h"
#include "core/measure/edit_kernels.h"

namespace simjoin {

// Computes the distances from one probe to its candidates, a class at a time.
class EditVerifier {
  public:
    EditVerifier(const ValueTable& table, Measure measure) : table_(table), measure_(measure) {}

    // The probe is a value of a sorted table.
    void assign(Chars probe) {
        probe_ = probe;
        is_prepared_ = false;
    }

    // Of a candidate in that class or a later one.
    void prefetch(const SizeClass& strings, uint32_t value) const {
        if (strings.packed != nullptr && value < strings.end) {
            __builtin_prefetch(strings.packed_text(value));
        } else {
            table_.prefetch(value);
        }
    }

    // Appends the candidates that are within max_edits. They are in one class, or in two of one
    // length, and may be reordered.
    void verify(std::span<const SizeClass> classes, std::span<uint32_t> candidates,
                uint32_t max_edits, std::vector<Match>& matches);

  private:
    EditKernel kernel_for(const SizeClass& strings, size_t count, uint32_t max_edits) const;
    void verify_class(const SizeClass& strings, std::span<const uint32_t> candidates,
                      uint32_t max_edits, std::vector<Match>& matches);
    // Returns the last few candidates, if they are too few to fill the lanes usefully.
    template <typename Lane>
    std::span<const uint32_t> verify_in_lanes(const SizeClass& strings,
                                              std::span<const uint32_t> candidates,
                                              uint32_t max_edits, std::vector<Match>& matches);
    void verify_one_edit(std::span<const SizeClass> classes, std::span<const uint32_t> candidates,
                         std::vector<Match>& matches);
    Match match(uint32_t value, uint32_t distance, uint32_t length) const;

    const ValueTable& table_;
    Measure measure_;
    Chars probe_;
    bool is_prepared_ = false;
    EditPattern pattern_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
