#include "pg/planner/formula.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/measure/measure.h"

namespace simjoin::pg {
namespace {

constexpr double kLongest = kMaxValueSize;
constexpr double kAnyLength = 1 << 30;

// Scores are searched in so many steps from 0 to 1.
constexpr int kScoreSteps = 10'000;

// The most steps that are run for one set of limits: about a millisecond's worth.
constexpr int kMostEffort = 30'000;

constexpr Range kAnyCount = {.values = {0, kAnyLength}, .may_be_null = true};

// What is supposed of one measure or test, and of the lengths of its operands. Where a distance is
// NULL, one operand may still have a length.
struct Supposed {
    Range edits = kAnyCount;
    Range score = {.values = {0, 1}, .may_be_null = true};
    Range left_length = kAnyCount;
    Range right_length = kAnyCount;
};

// A bit for each source.
using Sources = uint32_t;

size_t operand_count(Operation operation) {
    return operation < Operation::Cast   ? 0
           : operation < Operation::Add  ? 1
           : operation < Operation::Case ? 2
                                         : 3;
}

Range at_least_edits(Range edits, double factor, double cap) {
    edits = multiply(edits, {{factor, factor}});
    if (std::isfinite(cap) && edits.has_value) {
        const bool may_be_null = std::exchange(edits.may_be_null, false);
        edits = least(edits, {{cap, cap}});
        edits.may_be_null = may_be_null;
    }
    edits.values.high = INFINITY;
    return edits;
}

// Asks whether the condition can be true of a pair that misses every limit.
//
// Edits that are limited in proportion to the lengths come in three cases: an operand is NULL, the
// left is the longer, or the right is. To try all combinations of several such measures would take
// exponential time. So the cases of each are merged at its home, the lowest step that has all its
// uses beneath it. In a sum over fields, that is the field's own term.
class Trial {
  public:
    Trial(const Formula& formula, Inputs inputs);

    bool can_be_true();
    bool can_be_true_beyond(const Limits& limits);

  private:
    struct Strings {
        double least_edits;
        double least_share;  // of the longer length, in edits
    };

    const Range& result_of(size_t step);
    Range merge_cases(size_t step, Sources sources);
    Range evaluate(const Step& step);
    void forget_results(Sources changed);
    void suppose_null(int source);
    void suppose_lengths(int source, Interval longer, bool left_is_longer, Interval shorter);
    bool try_closely(int source);
    bool try_lengths(int source, Interval longer, bool left_is_longer, Interval shorter,
                     int splits);

    const Formula& formula_;
    Inputs inputs_;
    int effort_left_ = kMostEffort;
    Limits last_limits_;
    std::array<Supposed, Formula::kMaxSources> supposed_;
    std::array<Strings, Formula::kMaxSources> strings_ = {};
    Sources merged_ = 0;

    // For each step: the sources beneath it, those whose home it is, and its result if still known.
    std::array<Sources, Formula::kMaxSteps> uses_ = {};
    std::array<Sources, Formula::kMaxSteps> homes_ = {};
    std::array<Range, Formula::kMaxSteps> results_;
    std::array<bool, Formula::kMaxSteps> is_known_ = {};
};

Trial::Trial(const Formula& formula, Inputs inputs) : formula_(formula), inputs_(inputs) {
    SIMJOIN_ASSERT(formula.step_count > 0);
    last_limits_.fill(NAN);
    for (size_t i = 0; i < formula.step_count; ++i) {
        const Step& step = formula.steps[i];
        if (step.operation >= Operation::Edits && step.operation <= Operation::Test) {
            uses_[i] = Sources{1} << step.source;
        }
        for (size_t k = 0; k < operand_count(step.operation); ++k) {
            homes_[i] |= uses_[i] & uses_[step.operands[k]];
            uses_[i] |= uses_[step.operands[k]];
        }
    }
    // Of the steps where two uses meet, the last is above all the others.
    Sources placed = 0;
    for (size_t i = formula.step_count; i-- > 0;) {
        homes_[i] &= ~placed;
        placed |= homes_[i];
    }
}

const Range& Trial::result_of(size_t step) {
    if (!is_known_[step] && effort_left_ > 0) {
        results_[step] = merge_cases(step, homes_[step] & merged_);
        is_known_[step] = true;
    }
    return results_[step];
}

Range Trial::merge_cases(size_t step, Sources sources) {
    if (sources == 0 || effort_left_ <= 0) {
        return evaluate(formula_.steps[step]);
    }
    const int source = std::countr_zero(sources);
    const Sources others = sources & (sources - 1);
    suppose_null(source);
    Range merged = unscaled(merge_cases(step, others));
    for (const bool left_is_longer : {true, false}) {
        if (strings_[source].least_share <= 1) {
            suppose_lengths(source, {1, kLongest}, left_is_longer, {0, 1});
            merged = one_of(merged, unscaled(merge_cases(step, others)));
        }
    }
    return merged;
}

Range Trial::evaluate(const Step& step) {
    --effort_left_;
    const size_t count = operand_count(step.operation);
    const Range a = count > 0 ? result_of(step.operands[0]) : Range();
    const Range b = count > 1 ? result_of(step.operands[1]) : Range();
    const auto rounded = [&](const Range& range) {
        return with_rounding_error(range, step.precision);
    };
    const auto to_unit = [&](Rounding rounding) {
        return rounded(round_to(a, step.numbers.low, rounding));
    };
    const bool is_integer = step.precision == Precision::Integer;
    switch (step.operation) {
        case Operation::Constant:
            return rounded({step.numbers});
        case Operation::Unknown:
            return {.values = step.numbers,
                    .may_be_null = true,
                    .may_be_nan = !is_integer && std::isinf(step.numbers.high)};
        case Operation::Null:
            return Range::null();
        case Operation::Input:
            return rounded(inputs_[step.source]);
        case Operation::Edits:
            return supposed_[step.source].edits;
        case Operation::AtLeastEdits:
            return rounded(
                at_least_edits(supposed_[step.source].edits, step.numbers.low, step.numbers.high));
        case Operation::Score:
        case Operation::Test:
            return rounded(supposed_[step.source].score);
        case Operation::LeftLength:
            return supposed_[step.source].left_length;
        case Operation::RightLength:
            return supposed_[step.source].right_length;
        case Operation::Cast:
            return rounded(a);
        case Operation::Negate:
            return negate(a);
        case Operation::Absolute:
            return absolute(a);
        case Operation::Logarithm:
            return rounded(logarithm(a));
        case Operation::Round:
            return to_unit(Rounding::Nearest);
        case Operation::Floor:
            return to_unit(Rounding::Down);
        case Operation::Ceiling:
            return to_unit(Rounding::Up);
        case Operation::Truncate:
            return to_unit(Rounding::TowardZero);
        case Operation::OrNull:
            return one_of(a, Range::null());
        case Operation::IsNull:
            return truth(a.may_be_null, a.has_value, false);
        case Operation::Not:
            return negation(a);
        case Operation::Add:
            return rounded(add(a, b));
        case Operation::Subtract:
            return rounded(add(a, negate(b)));
        case Operation::Multiply:
            return rounded(multiply(a, b));
        case Operation::Divide:
            return rounded(is_integer ? round_to(divide(a, b), 1, Rounding::TowardZero)
                                      : divide(a, b));
        case Operation::Power:
            return rounded(power(a, b));
        case Operation::Greatest:
            return greatest(a, b);
        case Operation::Least:
            return least(a, b);
        case Operation::OneOf:
            return one_of(a, b);
        case Operation::Coalesce:
            return coalesce(a, b);
        case Operation::Less:
            return is_less(a, b);
        case Operation::Equal:
            return is_equal(a, b);
        case Operation::And:
            return both(a, b);
        case Operation::Or:
            return negation(both(negation(a), negation(b)));
        case Operation::Case:
            break;
    }
    const Range& otherwise = result_of(step.operands[2]);
    return !a.may_be_true()                    ? otherwise
           : a.may_be_false() || a.may_be_null ? one_of(b, otherwise)
                                               : b;
}

// Once the effort is spent, nothing more is ruled out.
bool Trial::can_be_true() {
    return result_of(formula_.step_count - 1).may_be_true() || effort_left_ <= 0;
}

void Trial::forget_results(Sources changed) {
    for (size_t i = 0; i < formula_.step_count; ++i) {
        is_known_[i] &= (uses_[i] & changed) == 0;
    }
}

void Trial::suppose_null(int source) {
    supposed_[source] = {.edits = Range::null()};
    forget_results(Sources{1} << source);
}

// `shorter` is a share of the longer length.
void Trial::suppose_lengths(int source, Interval longer, bool left_is_longer, Interval shorter) {
    const Strings& strings = strings_[source];
    const auto share = [&](Interval values) {
        return Range{.values = values, .scale = source, .longer_length = longer};
    };
    const double least_share =
        std::max({strings.least_share, strings.least_edits / longer.high, 1 - shorter.high});
    Supposed& supposed = supposed_[source];
    supposed.edits = with_rounding_error(share({least_share, 1}), Precision::Double);
    supposed.left_length = share(left_is_longer ? Interval{1, 1} : shorter);
    supposed.right_length = share(left_is_longer ? shorter : Interval{1, 1});
    forget_results(Sources{1} << source);
}

// Where the shorter length appears twice in a formula, a wide interval allows results that no one
// length gives, so it is split.
bool Trial::try_lengths(int source, Interval longer, bool left_is_longer, Interval shorter,
                        int splits) {
    suppose_lengths(source, longer, left_is_longer, shorter);
    if (!can_be_true()) {
        return false;
    }
    const double middle = (shorter.low + shorter.high) / 2;
    return splits == 0 ||
           try_lengths(source, longer, left_is_longer, {middle, shorter.high}, splits - 1) ||
           try_lengths(source, longer, left_is_longer, {shorter.low, middle}, splits - 1);
}

// For a measure that is the only one with cases.
bool Trial::try_closely(int source) {
    constexpr int kSplits = 6;
    const Strings& strings = strings_[source];
    suppose_null(source);
    if (can_be_true()) {
        return true;
    }
    for (double low = strings.least_edits; strings.least_share <= 1 && low <= kLongest;) {
        const bool count_matters =
            strings.least_edits > 1 && low * strings.least_share < strings.least_edits;
        const double high = count_matters ? std::floor(low * 1.1) : kLongest;
        for (const bool left_is_longer : {true, false}) {
            if (try_lengths(source, {low, high}, left_is_longer, {0, 1}, kSplits)) {
                return true;
            }
        }
        low = high + 1;
    }
    return false;
}

bool Trial::can_be_true_beyond(const Limits& limits) {
    supposed_ = {};
    Sources with_cases = 0;
    Sources changed = 0;
    for (size_t i = 0; i < formula_.bounded_count; ++i) {
        const auto [source, quantity] = formula_.bounded[i];
        const bool can_miss = limits[i] != loosest_limit(quantity);
        changed |= limits[i] != last_limits_[i] ? Sources{1} << source : 0;
        Supposed& supposed = supposed_[source];
        switch (quantity) {
            case Quantity::Edits:
                supposed.edits.values.low = limits[i] + 1;
                supposed.edits.has_value = can_miss;
                break;
            case Quantity::Score:
                supposed.score.values.high = limits[i];
                supposed.score.has_value = can_miss;
                break;
            case Quantity::EditSimilarity:
                with_cases |= Sources{1} << source;
                strings_[source].least_share = can_miss ? 1 - limits[i] - 1e-15 : 2;
                break;
            case Quantity::Test:
                supposed.score.values.high = 0;
                break;
        }
        strings_[source].least_edits = std::max(1.0, supposed.edits.values.low);
    }
    last_limits_ = limits;
    forget_results(changed);
    if (std::has_single_bit(with_cases)) {
        return try_closely(std::countr_zero(with_cases));
    }
    merged_ = with_cases;
    return can_be_true();
}

// The last of [holds, end] at which the test still holds.
template <typename Test>
int last_holding(int holds, int end, Test test) {
    // Most quantities cannot be tightened at all.
    if (holds == end || !test(holds + 1)) {
        return holds;
    }
    while (holds < end) {
        const int middle = end - (end - holds) / 2;
        if (test(middle)) {
            holds = middle;
        } else {
            end = middle - 1;
        }
    }
    return holds;
}

// The limit that is about as selective as this score, on strings of ten characters.
double limit_like(Quantity quantity, int score_steps) {
    if (quantity != Quantity::Edits) {
        return static_cast<double>(score_steps) / kScoreSteps;
    }
    return score_steps == 0 ? kLongest
                            : std::floor(10.0 * (kScoreSteps - score_steps) / score_steps);
}

Limits all_like(const Formula& formula, int score_steps) {
    Limits limits = {};
    for (size_t i = 0; i < formula.bounded_count; ++i) {
        limits[i] = limit_like(formula.bounded[i].quantity, score_steps);
    }
    return limits;
}

// How far all the limits can be tightened together, if at all.
std::optional<int> common_score_steps(const Formula& formula, Trial& trial, int most) {
    const auto holds = [&](int steps) {
        return !trial.can_be_true_beyond(all_like(formula, steps));
    };
    return holds(0) ? std::optional(last_holding(0, most, holds)) : std::nullopt;
}

}  // namespace

double loosest_limit(Quantity quantity) {
    return limit_like(quantity, 0);
}

bool can_be_true(const Formula& formula, Inputs inputs) {
    return Trial(formula, inputs).can_be_true();
}

bool has_limits(const Formula& formula, Inputs inputs) {
    return !Trial(formula, inputs).can_be_true_beyond(all_like(formula, 0));
}

std::optional<Limits> even_limits(const Formula& formula, Inputs inputs) {
    Trial trial(formula, inputs);
    const std::optional<int> common = common_score_steps(formula, trial, kScoreSteps);
    return common ? std::optional(all_like(formula, *common)) : std::nullopt;
}

std::optional<Limits> implied_limits(const Formula& formula, Inputs inputs) {
    // A join takes as long as its loosest limit asks, so all are tightened together first.
    Trial trial(formula, inputs);
    const std::optional<int> common =
        common_score_steps(formula, trial, formula.bounded_count > 1 ? kScoreSteps : 0);
    if (!common) {
        return std::nullopt;
    }
    Limits limits = all_like(formula, *common);
    for (size_t i = 0; i < formula.bounded_count; ++i) {
        const Quantity quantity = formula.bounded[i].quantity;
        const bool is_edits = quantity == Quantity::Edits;
        const auto holds_at = [&](int tightness) {
            limits[i] = is_edits ? -tightness : limit_like(quantity, tightness);
            return !trial.can_be_true_beyond(limits);
        };
        holds_at(is_edits ? last_holding(-static_cast<int>(limits[i]), 0, holds_at)
                          : last_holding(*common, kScoreSteps, holds_at));
    }
    return limits;
}

std::string_view Formula::bytes() const {
    return {reinterpret_cast<const char*>(this),
            offsetof(Formula, steps) + step_count * sizeof(Step)};
}

std::optional<Formula> Formula::from_bytes(std::string_view bytes, size_t input_count) {
    Formula formula;
    bytes.copy(reinterpret_cast<char*>(&formula), sizeof formula);
    bool is_valid = formula.step_count > 0 && formula.step_count <= kMaxSteps &&
                    formula.bounded_count <= kMaxBounded && formula.bytes().size() == bytes.size();
    for (const Bounded& bounded : formula.bounded) {
        is_valid &= bounded.source < kMaxSources && bounded.quantity <= Quantity::Test;
    }
    for (size_t i = 0; is_valid && i < formula.step_count; ++i) {
        const Step& step = formula.steps[i];
        is_valid = step.operation <= Operation::Case && step.precision <= Precision::Real &&
                   step.source < (step.operation == Operation::Input ? input_count : kMaxSources) &&
                   (operand_count(step.operation) == 0 || std::ranges::max(step.operands) < i);
    }
    return is_valid ? std::optional(formula) : std::nullopt;
}

}  // namespace simjoin::pg
