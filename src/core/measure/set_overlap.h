// Sets given as lists of elements: collecting them, and counting what two of them share.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/measure/set_element.h"

namespace simjoin {

struct SetOverlap {
    uint32_t overlap;
    uint32_t size_a;
    uint32_t size_b;
};

// Counts distinct elements, and those that the two sets share.
SetOverlap count_overlap(SetElements a, SetElements b, const ElementEquality* equality = nullptr);

// Keeps the first occurrence of each element.
void remove_repeats(std::vector<SetElement>& elements, const ElementEquality* equality = nullptr);

// Collects the elements of one set, and throws once it is over the size limit.
class SetBuilder {
  public:
    void restart(const ElementEquality* equality = nullptr) {
        equality_ = equality;
        size_ = 0;
        checked_size_ = std::min(elements_.size(), kElementsBetweenChecks);
    }

    void add(SetElement element) {
        if (size_ == checked_size_) {
            make_room();
        }
        elements_[size_++] = element;
    }

    // May still hold repeats.
    SetElements finish();

  private:
    static constexpr size_t kElementsBetweenChecks = 1 << 14;

    void make_room();
    void enforce_limit();

    const ElementEquality* equality_ = nullptr;
    std::vector<SetElement> elements_;
    size_t size_ = 0;
    // Up to here there is room, and no need to look for a cancel or the limit.
    size_t checked_size_ = 0;
};

}  // namespace simjoin
