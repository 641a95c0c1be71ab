#pragma once

#include <vector>

#include "core/link/candidates.h"
#include "core/link/link.h"
#include "core/link/sample.h"

namespace simjoin {

// Throws if the verdicts contradict each other, the blocks, the sources or the relation.
void check_verdicts(const RecordTable& table, const LinkOptions& options);

// Makes sure that each pair with a verdict is a candidate, and returns those pairs in order.
// Verdicts on equal rows may differ, and then they say nothing of the records.
std::vector<KnownPair> add_known_pairs(std::span<const Verdict> verdicts, const Records& records,
                                       bool makes_groups, CandidatePairs& candidates);

}  // namespace simjoin
