#pragma once

#include <memory>

#include "core/join/matcher.h"

namespace simjoin {

// Pass-Join for both edit measures, with a signature filter on its postings.
std::unique_ptr<MatcherFactory> edit_matchers(const Threshold& threshold, const Tuning& tuning,
                                              bool is_self_join);

}  // namespace simjoin
