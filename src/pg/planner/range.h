// Interval arithmetic over SQL's numbers. A Range holds every value that an expression can take,
// and each operation here gives a range that holds every result. It may hold more.
#pragma once

#include <cstdint>

namespace simjoin::pg {

struct Interval {
    double low;
    double high;
};

// A condition is a range too, of 0 for false and 1 for true.
struct Range {
    static constexpr int kNoScale = -1;

    Interval values = {0, 0};
    bool has_value = true;
    bool may_be_null = false;
    // PostgreSQL sorts NaN above every number. Whatever may be infinite may also become NaN.
    bool may_be_nan = false;

    // An edit distance and the lengths of its strings grow together, which their separate intervals
    // would forget. They are therefore kept as multiples of the longer length, which cancels in a
    // ratio or a comparison. `scale` tells one such length from another.
    int scale = kNoScale;
    Interval longer_length = {1, 1};

    static Range null() { return {.has_value = false, .may_be_null = true}; }

    bool may_be_true() const { return has_value && values.high > 0; }
    bool may_be_false() const { return has_value && values.low < 1; }
};

// A numeric is brought within this magnitude, and rounded to its reciprocal, to become a float8.
constexpr double kLargestNumeric = 1e30;

// The numbers that this float8 may stand for, given that rounding.
Range range_of_input(double value);

// How far a type's arithmetic may stray from the exact result.
enum class Precision : uint8_t { Integer, Double, Real };

Range with_rounding_error(Range range, Precision precision);

// The same numbers, no longer as multiples of a length.
Range unscaled(Range range);

Range add(Range a, Range b);
Range negate(Range range);
Range multiply(Range a, Range b);
Range divide(Range a, Range b);
Range absolute(Range range);
Range power(Range base, Range exponent);
Range logarithm(Range range);

// To a multiple of the unit. Nearest allows for either way of breaking a tie.
enum class Rounding : uint8_t { Nearest, Down, Up, TowardZero };
Range round_to(Range range, double unit, Rounding rounding);

Range one_of(Range a, Range b);
Range coalesce(Range a, Range b);
// Both ignore a NULL, as in SQL.
Range greatest(Range a, Range b);
Range least(Range a, Range b);

Range truth(bool may_be_true, bool may_be_false, bool may_be_null);
Range is_less(Range a, Range b);
Range is_equal(Range a, Range b);
Range both(const Range& a, const Range& b);
Range negation(const Range& condition);

}  // namespace simjoin::pg
