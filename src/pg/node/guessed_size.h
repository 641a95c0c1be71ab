// The planner has to guess how many rows a function returns, or a table has that was never
// analyzed. If such rows are to be sought in a table with a simjoin index, a SimilarityJoin might
// read the whole table for the sake of a few. A SimilarityScan finds out as it runs. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

bool is_size_guessed(const PlannerInfo* root, Relids relations);

// Whether the searched relation has such a scan for the rows of the other.
bool is_left_to_scan(const PlannerInfo* root, const RelOptInfo* searched, const RelOptInfo* other);

}  // namespace simjoin::pg
