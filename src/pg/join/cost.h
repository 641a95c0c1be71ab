#pragma once

#include "pg/server/postgres.h"

#include "core/measure/threshold.h"

namespace simjoin::pg {

struct JoinShape {
    double probe_rows;
    double indexed_rows;
    double value_size;     // characters or elements
    double payload_width;  // bytes that travel with an indexed row
    // The share of all pairs that are in one block, and wanted in the order that they come.
    double pair_share = 1;
    // Whether the probes are among the indexed rows, and are not read again.
    bool is_self_join = false;
    // Where workers share the join, this one's share of the indexed rows. The probes are its own.
    double indexed_share = 1;
    double places = 1;  // in a probe, at which a match can start
};

struct EngineCost {
    Cost startup;
    Cost run;
};

// Whether the engine would index the whole of the indexed side at once.
bool suits_one_index(const Threshold& threshold, const JoinShape& shape);

// The engine's own work, without that of its sources or of what is done with the pairs.
EngineCost estimate_engine_cost(const Threshold& threshold, const JoinShape& shape);

}  // namespace simjoin::pg
