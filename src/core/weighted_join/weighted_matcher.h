#pragma once

#include <memory>

#include "core/matcher/matcher.h"
#include "core/measure/threshold.h"

namespace simjoin {

// For tfidf, on sets of the codes that weighted_code() gives. If `top` is not 0, a probe finds only
// that many best values, and those that tie with them.
std::unique_ptr<MatcherFactory> weighted_matchers(const Threshold& threshold, uint32_t top);

}  // namespace simjoin
