#pragma once

#include "pg/index_plan/planned_index.h"

namespace simjoin::pg {

// Adds the scans of this index that give the query's first sort key, if that ranks rows by a
// measure, in any spelling. Further keys are left to an incremental sort. Server side.
void add_ordered_paths(PlannerInfo* root, IndexOptInfo* index);

}  // namespace simjoin::pg
