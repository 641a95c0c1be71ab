#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"

namespace simjoin {

// The groups into which a chain of links joins the numbers 0, 1, 2, ...
class Groups {
  public:
    void link(uint32_t a, uint32_t b) {
        pacer_.spend();
        while (earlier_.size() <= std::max(a, b)) {
            append(earlier_, static_cast<uint32_t>(earlier_.size()));
            leads_.push_back(false);
            pacer_.spend();
        }
        const uint32_t first_a = first_of(a);
        const uint32_t first_b = first_of(b);
        if (first_a != first_b) {
            earlier_[std::max(first_a, first_b)] = std::min(first_a, first_b);
            leads_[std::min(first_a, first_b)] = true;
        }
    }

    // The least member of this one's group.
    template <typename Number>
    Number first_of(Number member) {
        while (static_cast<size_t>(member) < earlier_.size() && earlier_[member] != member) {
            member = earlier_[member] = earlier_[earlier_[member]];
            pacer_.spend();
        }
        return member;
    }

    bool has_later_members(size_t first) const { return first < leads_.size() && leads_[first]; }

  private:
    // A forest in which every member points to a lesser one of its group, or to itself.
    std::vector<uint32_t> earlier_;
    std::vector<bool> leads_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
