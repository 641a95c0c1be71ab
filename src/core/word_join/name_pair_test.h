#pragma once

#include <memory>

#include "core/matcher/pair_test.h"

namespace simjoin {

std::unique_ptr<PairTest> name_pair_test(const Threshold& threshold, Simd simd);

}  // namespace simjoin
