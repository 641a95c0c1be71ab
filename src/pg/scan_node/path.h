#pragma once

#include "pg/scan_node/search.h"

namespace simjoin::pg {

// Offers the planner a SimilarityScan for every table that is searched once for each outer row.
void install_scan_hook();

// A scan with one child, for a search from find_join_search(). It is not one of the relation's own
// paths, for it may leave out rows.
Path* inner_scan_path(PlannerInfo* root, RelOptInfo* rel, const RelOptInfo* outer,
                      ScanSearch& search);

}  // namespace simjoin::pg
