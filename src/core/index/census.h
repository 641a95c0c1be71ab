#pragma once

#include <cstdint>

#include "core/index/index.h"

namespace simjoin::index {

// How an index holds its rows, dead ones included until they are vacuumed.
struct Census {
    uint64_t segment_rows = 0;  // short strings, partitioned sets, and all in an index of parts
    uint64_t prefix_rows = 0;
    uint64_t unposted_rows = 0;
    uint64_t null_rows = 0;
};

Census take_census(const Index& index);

// Whether the lane is one of those that, between them, hold one entry for each row.
constexpr bool has_entry_per_row(Lane lane) {
    return lane != kPostingLane && lane <= kFirstSegmentLane;
}

}  // namespace simjoin::index
