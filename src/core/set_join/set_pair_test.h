#pragma once

#include <memory>

#include "core/matcher/pair_test.h"
#include "core/measure/threshold.h"

namespace simjoin {

std::unique_ptr<PairTest> set_pair_test(const Threshold& threshold,
                                        const ElementEquality* equality);

}  // namespace simjoin
