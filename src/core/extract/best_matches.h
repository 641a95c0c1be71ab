#pragma once

#include <cstdint>
#include <vector>

#include "core/extract/match.h"

namespace simjoin {

// Chooses among rival matches greedily, best first and none overlapping, without waiting for
// the end of the document.
//
// `open` holds every match that starts before `frontier` and is still in question. Those that are
// sure to be chosen move to `chosen`, those that overlap them go, and those stay that a match
// beyond the frontier could yet displace, directly or through others. Returns the place before
// which no more will be chosen.
uint32_t choose_best_matches(std::vector<EntityMatch>& open, uint32_t frontier,
                             const ExtractOptions& options, std::vector<EntityMatch>& chosen);

}  // namespace simjoin
