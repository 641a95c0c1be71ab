#pragma once

#include "pg/index_plan/planned_index.h"

namespace simjoin::pg {

// The searches that the queries round a security-barrier view will apply to this table's rows, in
// terms of the table. The planner keeps them out of the view, as they are not leakproof. Only those
// for a constant or a client's parameter are given, since anything else would be computed inside
// the view, too early or in the wrong process. Server side.
List* conditions_outside_view(PlannerInfo* root, const RelOptInfo* rel);

}  // namespace simjoin::pg
