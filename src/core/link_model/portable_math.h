// A stored model gives the same probabilities on every platform, and the C library's log() and
// exp() may differ in the last bit. These use only operations that IEEE 754 defines exactly, and
// are right to about ten digits.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "core/base/assertion.h"

namespace simjoin::portable {

inline double log(double x) {
    SIMJOIN_ASSERT(x > 0 && std::isfinite(x));
    int exponent = 0;
    const double fraction = std::frexp(x, &exponent) * std::numbers::sqrt2;
    const double t = (fraction - 1) / (fraction + 1);
    double sum = 0;
    for (const double term : {1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1.}) {
        sum = sum * (t * t) + term;
    }
    return 2 * t * sum + (exponent - 0.5) * std::numbers::ln2;
}

// Arguments beyond 600 either way count as 600.
inline double exp(double x) {
    SIMJOIN_ASSERT(!std::isnan(x));
    x = std::clamp(x, -600., 600.);
    const auto biased_exponent = static_cast<int64_t>(x * std::numbers::log2e + 1023.5);
    const double rest = x - static_cast<double>(biased_exponent - 1023) * std::numbers::ln2;
    double sum = 0;
    for (const double term :
         {1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1., 1.}) {
        sum = sum * rest + term;
    }
    return sum * std::bit_cast<double>(biased_exponent << 52);
}

inline double probability_of(double log_odds) {
    return 1 / (1 + exp(-log_odds));
}

}  // namespace simjoin::portable
