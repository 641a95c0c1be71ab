#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/hashed_lists.h"
#include "core/filter/segments.h"
#include "core/matcher/value_table.h"

namespace simjoin {

// The strings of one length, by the text of one of their segments. Each posting carries its
// string's signature, so that a list is filtered without a look at the strings.
struct SegmentIndex {
    static constexpr size_t bytes_per_posting(bool with_positions) {
        return sizeof(uint64_t) + sizeof(uint32_t) * (with_positions ? 2 : 1) +
               HashedLists::kBytesPerPosting;
    }

    Segment segment;
    uint64_t hash_power;
    HashedLists lists;
    std::vector<uint64_t> signatures;
    std::vector<uint32_t> values;  // ascending within a list

    // For a self-join, where each string's own posting is, from that of first_value on.
    std::vector<uint32_t> positions;
    uint32_t first_value;
};

// One index for each of `count` segments. `signatures` is indexed by value.
std::vector<SegmentIndex> index_segments(const ValueTable& table, const SizeClass& strings,
                                         std::span<const uint64_t> signatures, uint32_t count,
                                         bool with_positions);

}  // namespace simjoin
