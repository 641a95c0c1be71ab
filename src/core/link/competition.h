#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/link/records.h"

namespace simjoin {

// The probabilities of a link's pairs, when those that share a record compete for it. The log odds
// are those that each would have alone; for `readiness`, see LinkModel. This is belief propagation
// on a matching (Bayati, Shah and Sharma, IEEE Transactions on Information Theory 2008).
std::vector<double> compete(std::span<const RecordPair> pairs, std::span<const double> log_odds,
                            uint32_t records, std::array<double, 2> readiness);

}  // namespace simjoin
