#pragma once

#include <bit>
#include <cstdint>

#include "core/base/bit_set.h"
#include "core/matcher/value_table.h"

namespace simjoin {

// Turns away most rows whose block a sorted table lacks, before any work is spent on them.
class BlockFilter {
  public:
    explicit BlockFilter(const ValueTable& table)
        : mask_(static_cast<uint32_t>(std::bit_ceil(8 * table.classes().size() + 64) - 1)),
          blocks_(mask_) {
        for (const SizeClass& values : table.classes()) {
            blocks_.insert(values.block & mask_);
        }
    }

    bool may_hold(uint32_t block) const { return blocks_.contains(block & mask_); }

  private:
    uint32_t mask_;
    BitSet blocks_;
};

}  // namespace simjoin
