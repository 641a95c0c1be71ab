#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/link/candidates.h"

namespace simjoin {

// The probabilities of a link's pairs, when those that share a record compete for it. The log odds
// are those that each would have alone; for `readiness`, see LinkModel. This is belief propagation
// on a matching (Bayati, Shah and Sharma, IEEE Transactions on Information Theory 2008).
std::vector<double> compete(std::span<const RecordPair> pairs, std::span<const double> log_odds,
                            uint32_t records, std::array<double, 2> readiness);

// Equal rows of one table are usually duplicates, and are all linked. But rows such as "Chapter 1"
// are equal by chance, and then only one is the partner. This lowers their pairs' probabilities.
void doubt_chance_copies(const Records& records, const CandidatePairs& candidates,
                         std::span<double> probabilities);

}  // namespace simjoin
