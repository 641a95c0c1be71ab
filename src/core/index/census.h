#pragma once

#include <cstdint>

#include "core/index/index.h"

namespace simjoin::index {

// How an index holds its rows, dead ones included until they are vacuumed.
struct Census {
    uint64_t segment_rows = 0;  // short strings, sets in segments, and all of parts or words
    uint64_t prefix_rows = 0;
    uint64_t unposted_rows = 0;
    uint64_t null_rows = 0;
};

Census take_census(const Index& index);

}  // namespace simjoin::index
