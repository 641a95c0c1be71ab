// Where both sides of a join are the same rows with the same keys, one scan serves for both, and
// the engine finds each pair once instead of twice. Server side.
#pragma once

#include "pg/join_node/branches.h"
#include "pg/join_node/plan.h"

namespace simjoin::pg {

bool is_self_join(PlannerInfo* root, const JoinInputs& inputs, const JoinPlan& plan);

// The outer path with any further columns that the inner side needs, or NULL if it cannot give
// them. Sets the plan's columns to suit.
Path* scan_for_both_sides(PlannerInfo* root, const JoinInputs& inputs, Path* outer, JoinPlan& plan);

}  // namespace simjoin::pg
