// Two kinds of join that run as a nested loop over a SimilarityScan of any relation. Server side.
//
// The first ranks all pairs, and keeps only the best for each row of one side:
//
//   SELECT DISTINCT ON (a.id) ... FROM a, b ORDER BY a.id, a.name <~> b.name
//   SELECT a.id, min(a.name <~> b.name) FROM a, b GROUP BY a.id
//
// The best pair of a group is also the best pair of its row of a. So the query's last join may
// leave out all the others, and what sorts or groups its rows need not know. That takes no rewrite
// of the query, for which the library would be loaded too late.
//
// The second is in a subquery that runs for each outer row, and has an inner side that is the same
// every time. The scan keeps that side in memory.
#pragma once

namespace simjoin::pg {

void install_inner_scan_hook();

}  // namespace simjoin::pg
