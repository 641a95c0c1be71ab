#pragma once

#include <memory>

#include "core/matcher/pair_test.h"
#include "core/measure/threshold.h"

namespace simjoin {

std::unique_ptr<PairTest> edit_pair_test(const Threshold& threshold);

}  // namespace simjoin
