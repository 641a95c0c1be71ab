// The core's cost model, with the planner's estimates and in its units.
#pragma once

#include "pg/server/postgres.h"

#include "core/matcher/cost_model.h"

namespace simjoin::pg {

using cost::JoinShape;

struct EngineCost {
    Cost startup;
    Cost run;
};

// Whether the engine would index the whole of the indexed side at once.
bool suits_one_index(const Threshold& threshold, const JoinShape& shape);

// The engine's own work, without that of its sources or of what is done with the pairs.
EngineCost estimate_engine_cost(const Threshold& threshold, const JoinShape& shape);

}  // namespace simjoin::pg
