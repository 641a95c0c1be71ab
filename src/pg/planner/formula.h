// A condition as a list of arithmetic steps over its measures, and the thresholds that it implies.
//
// A threshold is implied if the condition cannot be true of a pair that misses it. To find out, the
// measure is given the range of all scores that miss the threshold, and NULL; everything else is
// given every value that it could have; and the steps are run in interval arithmetic. If "true" is
// not among the results, no pair is lost by the threshold. The tightest such threshold is found by
// bisection. Several thresholds are tried at once in the same way: then every pair that passes the
// condition meets at least one of them.
//
// An equality or a predicate inside a score is tried in the same way: it is supposed false or NULL.
//
// It is plain data, so that a plan can carry it until its inputs are known.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "pg/planner/range.h"

namespace simjoin::pg {

enum class Operation : uint8_t {
    // These take no earlier step. `source` numbers the input or the measure.
    Constant,  // somewhere in `numbers`
    Unknown,   // the same, or NULL
    Null,
    Input,
    Edits,
    AtLeastEdits,  // no less than the lesser of numbers.low times the edits, and numbers.high
    Score,
    LeftLength,
    RightLength,
    Test,

    // These take one. The roundings have their unit in numbers.low.
    Cast,
    Negate,
    Absolute,
    Logarithm,
    Round,
    Floor,
    Ceiling,
    Truncate,
    OrNull,
    IsNull,
    Not,

    // These take two.
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Greatest,
    Least,
    OneOf,
    Coalesce,
    Less,
    Equal,
    And,
    Or,

    Case,  // a test, then a value, else another
};

struct Step {
    Interval numbers;
    Operation operation;
    Precision precision;
    uint8_t source;
    std::array<uint8_t, 5> operands;  // the first three count; the rest leave no padding
};

// What a threshold limits.
enum class Quantity : uint8_t {
    Edits,           // at most so many
    Score,           // at least this
    EditSimilarity,  // at least this, for a measure that the formula knows as edits and lengths
    Test,            // true; its limit means nothing
};

struct Bounded {
    uint8_t source;
    Quantity quantity;
};

struct Formula {
    static constexpr size_t kMaxSteps = 255;
    static constexpr size_t kMaxSources = 16;
    static constexpr size_t kMaxBounded = 16;

    uint16_t step_count = 0;
    uint16_t bounded_count = 0;
    std::array<Bounded, kMaxBounded> bounded = {};
    std::array<Step, kMaxSteps> steps = {};

    std::string_view bytes() const;
    // Nothing if the bytes are not a formula over so many inputs.
    static std::optional<Formula> from_bytes(std::string_view bytes, size_t input_count);
};

// The inputs are the terms of the condition that are the same for every pair, such as parameters.
using Inputs = std::span<const Range>;
using InputRanges = std::array<Range, Formula::kMaxSteps>;
using Limits = std::array<double, Formula::kMaxBounded>;

// A limit for each bounded quantity, such that a pair which passes the condition meets one of them.
// Nothing if the condition can be true even where all of those measures are NULL. The effort is
// bounded, so an intricate formula may get looser limits than it has.
std::optional<Limits> implied_limits(const Formula& formula, Inputs inputs);

// The same before each limit is tightened by itself, so that all are about equally selective.
std::optional<Limits> even_limits(const Formula& formula, Inputs inputs);

// Whether there are such limits, if only the loosest.
bool has_limits(const Formula& formula, Inputs inputs);

// Whether any pair at all could pass.
bool can_be_true(const Formula& formula, Inputs inputs);

// The limit that every pair meets.
double loosest_limit(Quantity quantity);

}  // namespace simjoin::pg
