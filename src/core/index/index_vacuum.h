#pragma once

#include "core/index/index.h"
#include "core/tree/tree_vacuum.h"

namespace simjoin::index {

struct VacuumReport {
    VacuumCounts rows;
    uint32_t freed_pages = 0;
};

// Removes the entries of dead rows, and the words that only they had.
VacuumReport vacuum_index(const Index& index, VacuumHost& host);

}  // namespace simjoin::index
