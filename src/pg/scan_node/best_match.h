// Queries that rank all the pairs of a join, and keep only the best for each row of one side:
//
//   SELECT DISTINCT ON (a.id) ... FROM a, b ORDER BY a.id, a.name <~> b.name
//   SELECT a.id, min(a.name <~> b.name) FROM a, b GROUP BY a.id
//
// The best pair of a group is also the best pair of its row of a. So the query's last join may
// leave out all the others, and what sorts or groups its rows need not know. That takes no rewrite
// of the query, for which the library would be loaded too late. Server side.
#pragma once

namespace simjoin::pg {

// Offers such a join as a nested loop over a SimilarityScan.
void install_best_match_hook();

}  // namespace simjoin::pg
