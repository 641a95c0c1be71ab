#pragma once

#include "pg/index_plan/planned_index.h"

namespace simjoin::pg {

// The conditions that the queries round a security-barrier view will apply to this
// table's rows, in terms of the table. The planner keeps them out of the view, unless they are
// leakproof. Server side.
List* conditions_outside_view(PlannerInfo* root, const RelOptInfo* rel);

}  // namespace simjoin::pg
