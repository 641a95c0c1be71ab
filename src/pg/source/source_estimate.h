#pragma once

#include "pg/source/read_only_query.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// What the planner expects of a source, given as an argument of a function. A guess unless the
// argument is a constant that the user could EXPLAIN now. Server side.
QueryEstimate estimate_source(PlannerInfo* root, Node* argument);

}  // namespace simjoin::pg
