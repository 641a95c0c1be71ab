#pragma once

#include <memory>

#include "core/matcher/matcher.h"

namespace simjoin {

// For the measures that seek a part of a value. The indexed values are the queries.
std::unique_ptr<MatcherFactory> part_matchers(const Threshold& threshold, const Tuning& tuning);

}  // namespace simjoin
