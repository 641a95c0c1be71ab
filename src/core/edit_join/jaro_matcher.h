#pragma once

#include <memory>

#include "core/matcher/matcher.h"

namespace simjoin {

std::unique_ptr<MatcherFactory> jaro_winkler_matchers(const Threshold& threshold,
                                                      const Tuning& tuning, bool is_self_join);

}  // namespace simjoin
