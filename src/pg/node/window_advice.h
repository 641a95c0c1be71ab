#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

// For a window that ranks all pairs by a measure, the LATERAL subquery that finds the best pairs
// directly, in the query's own names. NULL if the window is of another kind. Server side.
const char* rewrite_of_window(PlannedStmt* statement, const WindowAggState* state);

}  // namespace simjoin::pg
