#pragma once

#include <memory>

#include "core/matcher/matcher.h"

namespace simjoin {

// Up to here a string has so few keys that partitions beat a large index.
constexpr uint32_t kMostEditsForKeysInMemory = 2;

// For the measures that count edits, with or without swaps.
std::unique_ptr<MatcherFactory> edit_matchers(const Threshold& threshold, const Tuning& tuning,
                                              bool is_self_join);

}  // namespace simjoin
