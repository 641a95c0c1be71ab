#pragma once

#include <memory>

#include "core/matcher/matcher.h"

namespace simjoin {

// Matchers for the set measures, each with the filter that costs less on a sample of its batch.
std::unique_ptr<MatcherFactory> set_matchers(const Threshold& threshold, const Tuning& tuning,
                                             bool is_self_join);

}  // namespace simjoin
