#pragma once

#include <memory>

#include "core/matcher/matcher.h"

namespace simjoin {

// For the measures that count edits, with or without swaps.
std::unique_ptr<MatcherFactory> edit_matchers(const Threshold& threshold, const Tuning& tuning,
                                              bool is_self_join);

}  // namespace simjoin
