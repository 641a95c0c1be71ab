#include "pg/planner/range.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace simjoin::pg {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Interval kAllNumbers = {-kInfinity, kInfinity};

// For an operation that is monotonic in each operand.
template <typename Operation>
Interval over_corners(Interval a, Interval b, Operation operation) {
    Interval result = {kInfinity, -kInfinity};
    for (const double corner : {operation(a.low, b.low), operation(a.low, b.high),
                                operation(a.high, b.low), operation(a.high, b.high)}) {
        if (std::isnan(corner)) {
            return kAllNumbers;
        }
        result = {std::min(result.low, corner), std::max(result.high, corner)};
    }
    return result;
}

// An infinite end stands for large numbers, which 0 still cancels.
Interval product(Interval a, Interval b) {
    return over_corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
}

// A divisor of 0 raises an error, so it gives no value.
Interval quotient(Interval a, Interval b) {
    if (b.low < 0) {
        return b.high <= 0 ? quotient({-a.high, -a.low}, {-b.high, -b.low}) : kAllNumbers;
    }
    return over_corners(a, {std::abs(b.low), std::abs(b.high)},
                        [](double x, double y) { return x == 0 || std::isinf(y) ? 0 : x / y; });
}

void share_scale(Range& a, Range& b) {
    if (a.scale == b.scale) {
        return;
    }
    if (a.scale != Range::kNoScale && b.scale != Range::kNoScale) {
        a = unscaled(a);
        b = unscaled(b);
        return;
    }
    Range& plain = a.scale == Range::kNoScale ? a : b;
    const Range& scaled = a.scale == Range::kNoScale ? b : a;
    plain.values = quotient(plain.values, scaled.longer_length);
    plain.longer_length = scaled.longer_length;
    plain.scale = scaled.scale;
    plain = with_rounding_error(plain, Precision::Double);
}

// The result of an operation that is NULL if either operand is. It has the scale of the first.
Range strict(Range a, const Range& b, Interval values) {
    a.values = values;
    a.has_value &= b.has_value;
    a.may_be_null |= b.may_be_null;
    a.may_be_nan |= b.may_be_nan;
    return a;
}

// a - b, perhaps as a multiple of a length, so only the signs of its ends can be used.
Interval difference(const Range& a, const Range& b) {
    const Interval values = add(a, negate(b)).values;
    return {b.may_be_nan ? -kInfinity : values.low, a.may_be_nan ? kInfinity : values.high};
}

Range comparison(const Range& a, const Range& b, bool may_be_true, bool may_be_false) {
    const bool has_value = a.has_value && b.has_value;
    return truth(has_value && may_be_true, has_value && may_be_false,
                 a.may_be_null || b.may_be_null);
}

}  // namespace

Range unscaled(Range range) {
    if (range.scale != Range::kNoScale) {
        range.values = product(range.values, range.longer_length);
        range.scale = Range::kNoScale;
    }
    return range;
}

Range range_of_input(double value) {
    if (!(std::abs(value) < kLargestNumeric)) {
        return {.values = kAllNumbers, .may_be_nan = true};
    }
    return {{value - 1 / kLargestNumeric, value + 1 / kLargestNumeric}};
}

// The margins also cover this file's own rounding, and the casts to numeric, which keep 15 digits
// of a double and 6 of a real.
Range with_rounding_error(Range range, Precision precision) {
    constexpr double kHuge = 1e300;
    const double error = precision == Precision::Real ? 1e-5 : 1e-13;
    auto& [low, high] = range.values;
    if (!(low <= high)) {
        range.values = kAllNumbers;
    }
    low = std::min(low, kHuge);
    high = std::max(high, -kHuge);
    low -= error * std::abs(low);
    high += error * std::abs(high);
    if (precision == Precision::Integer && range.scale == Range::kNoScale) {
        range.values = {std::ceil(low), std::floor(high)};
    }
    return range;
}

Range add(Range a, Range b) {
    share_scale(a, b);
    return strict(a, b, {a.values.low + b.values.low, a.values.high + b.values.high});
}

Range negate(Range range) {
    range.values = {-range.values.high, -range.values.low};
    return range;
}

Range multiply(Range a, Range b) {
    if (a.scale == Range::kNoScale) {
        std::swap(a, b);
    }
    return strict(a, b, product(a.values, unscaled(b).values));
}

Range divide(Range a, Range b) {
    if (a.scale == b.scale) {
        a.scale = Range::kNoScale;
    } else {
        b = unscaled(b);
    }
    return strict(a, b, quotient(a.values, b.values));
}

Range absolute(Range range) {
    const auto [low, high] = range.values;
    range.values = {std::max({0.0, low, -high}), std::max(-low, high)};
    return range;
}

// In numeric, this and the logarithm are rounded to a number of decimal places.
constexpr double kLastPlace = 1e-15;

Range power(Range base, Range exponent) {
    base = unscaled(base);
    if (base.values.low < 0) {
        return strict(base, exponent, kAllNumbers);
    }
    const Interval values =
        over_corners(base.values, unscaled(exponent).values,
                     [](double x, double y) { return std::pow(std::abs(x), y); });
    return strict(base, exponent,
                  {std::max(0.0, values.low - kLastPlace), values.high + kLastPlace});
}

Range logarithm(Range range) {
    range = unscaled(range);
    range.values = {std::log(std::max(range.values.low, 0.0)) - kLastPlace,
                    std::log(std::max(range.values.high, 0.0)) + kLastPlace};
    return range;
}

Range round_to(Range range, double unit, Rounding rounding) {
    auto [low, high] = range.values;
    const bool is_nearest = rounding == Rounding::Nearest;
    const auto goes_down = [&](double value) {
        return rounding == Rounding::Down || (rounding == Rounding::TowardZero && value >= 0);
    };
    if (range.scale != Range::kNoScale) {
        const Interval change =
            is_nearest ? Interval{-unit / 2, unit / 2}
                       : Interval{goes_down(high) ? -unit : 0, goes_down(low) ? 0 : unit};
        return add(range, {change});
    }
    if (unit != 1 || is_nearest) {
        const Interval units =
            with_rounding_error({{low / unit, high / unit}}, Precision::Double).values;
        low = units.low;
        high = units.high;
    }
    const auto directed = [&](double value) {
        return goes_down(value) ? std::floor(value) : std::ceil(value);
    };
    range.values = is_nearest ? Interval{std::ceil(low - 0.5) * unit, std::floor(high + 0.5) * unit}
                              : Interval{directed(low) * unit, directed(high) * unit};
    return range;
}

Range one_of(Range a, Range b) {
    if (!a.has_value) {
        std::swap(a, b);
    }
    if (b.has_value) {
        share_scale(a, b);
        a.values = {std::min(a.values.low, b.values.low), std::max(a.values.high, b.values.high)};
        a.may_be_nan |= b.may_be_nan;
    }
    a.may_be_null |= b.may_be_null;
    return a;
}

Range coalesce(Range a, Range b) {
    if (!a.may_be_null) {
        return a;
    }
    a.may_be_null = false;
    return one_of(a, b);
}

Range greatest(Range a, Range b) {
    Range x = a;
    Range y = b;
    share_scale(x, y);
    // Whatever stands beside a NaN can be the result of least(), which comes here negated.
    const auto low = a.may_be_nan || b.may_be_nan ? std::min(x.values.low, y.values.low)
                                                  : std::max(x.values.low, y.values.low);
    Range result = strict(x, y, {low, std::max(x.values.high, y.values.high)});
    if (a.may_be_null) {
        result = one_of(result, b);
    }
    if (b.may_be_null) {
        result = one_of(result, a);
    }
    result.may_be_null = a.may_be_null && b.may_be_null;
    return result;
}

Range least(Range a, Range b) {
    return negate(greatest(negate(a), negate(b)));
}

Range truth(bool may_be_true, bool may_be_false, bool may_be_null) {
    return {.values = {may_be_false ? 0.0 : 1.0, may_be_true ? 1.0 : 0.0},
            .has_value = may_be_true || may_be_false,
            .may_be_null = may_be_null};
}

Range is_less(Range a, Range b) {
    const auto [low, high] = difference(a, b);
    return comparison(a, b, !(low >= 0), !(high < 0));
}

Range is_equal(Range a, Range b) {
    const auto [low, high] = difference(a, b);
    return comparison(a, b, !(low > 0 || high < 0), low != 0 || high != 0);
}

Range both(const Range& a, const Range& b) {
    return truth(a.may_be_true() && b.may_be_true(), a.may_be_false() || b.may_be_false(),
                 a.may_be_null || b.may_be_null);
}

Range negation(const Range& condition) {
    return truth(condition.may_be_false(), condition.may_be_true(), condition.may_be_null);
}

}  // namespace simjoin::pg
