#pragma once

#include "pg/scan_node/search.h"

namespace simjoin::pg {

// Offers the planner a SimilarityScan for every table that is searched once for each outer row.
void install_scan_hook();

// A scan of the relation for the best match of each outer row. It is not one of the relation's own
// paths, for it leaves out rows.
Path* best_match_path(PlannerInfo* root, RelOptInfo* rel, const RelOptInfo* outer,
                      ScanSearch& search);

}  // namespace simjoin::pg
