// The lines of EXPLAIN that our nodes have in common. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/measure/measure.h"
#include "pg/server/compat.h"

extern "C" {
#include <commands/explain.h>
}

namespace simjoin::pg {

// Nothing is shown for an empty list.
void explain_conditions(const char* label, List* conditions, List* names, ExplainState* output);

// For a threshold that the condition does not state.
void explain_implied_bound(Measure measure, Expr* limit, ExplainState* output);

// In text, nothing is shown for 0.
void explain_disk_usage(uint64_t bytes, ExplainState* output);

}  // namespace simjoin::pg
