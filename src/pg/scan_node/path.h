#pragma once

namespace simjoin::pg {

// Offers the planner a SimilarityScan for every table that is searched once for each outer row.
void install_scan_hook();

}  // namespace simjoin::pg
