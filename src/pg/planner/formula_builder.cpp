#include "pg/planner/formula_builder.h"

#include <cmath>
#include <string_view>
#include <utility>

#include "pg/planner/operand_length.h"

extern "C" {
#include <access/transam.h>
#include <nodes/nodeFuncs.h>
}

namespace simjoin::pg {
namespace {

using StepNumber = uint8_t;

struct NamedOperation {
    std::string_view name;
    int operand_count;
    Operation operation;
};

// The built-in operators and functions that have these names, for any type of number.
constexpr NamedOperation kArithmetic[] = {
    {"+", 2, Operation::Add},          {"-", 2, Operation::Subtract},
    {"*", 2, Operation::Multiply},     {"/", 2, Operation::Divide},
    {"^", 2, Operation::Power},        {"power", 2, Operation::Power},
    {"pow", 2, Operation::Power},      {"-", 1, Operation::Negate},
    {"+", 1, Operation::Cast},         {"@", 1, Operation::Absolute},
    {"abs", 1, Operation::Absolute},   {"ln", 1, Operation::Logarithm},
    {"float4", 1, Operation::Cast},    {"float8", 1, Operation::Cast},
    {"numeric", 1, Operation::Cast},   {"int2", 1, Operation::Round},
    {"int4", 1, Operation::Round},     {"int8", 1, Operation::Round},
    {"round", 1, Operation::Round},    {"floor", 1, Operation::Floor},
    {"ceil", 1, Operation::Ceiling},   {"ceiling", 1, Operation::Ceiling},
    {"trunc", 1, Operation::Truncate},
};

Oid base_type_of(Expr* expression) {
    return getBaseType(exprType(as_node(expression)));
}

Precision precision_of(Expr* expression) {
    const Oid type = base_type_of(expression);
    return is_integer_type(type) || type == BOOLOID ? Precision::Integer
           : type == FLOAT4OID                      ? Precision::Real
                                                    : Precision::Double;
}

class FormulaBuilder {
  public:
    FormulaBuilder(const PlannerInfo* root, Index searched) : root_(root), searched_(searched) {}

    Translation* build(Expr* condition);

  private:
    StepNumber emit(Operation operation, Precision precision,
                    std::initializer_list<StepNumber> operands = {}, Interval numbers = {},
                    int source = 0);
    StepNumber emit_constant(double value) {
        return emit(Operation::Constant, Precision::Double, {}, {value, value});
    }
    StepNumber emit_not(StepNumber condition) {
        return emit(Operation::Not, Precision::Integer, {condition});
    }
    std::optional<StepNumber> emit_comparison(std::string_view name, StepNumber a, StepNumber b);

    StepNumber translate(Expr* expression);
    StepNumber translate_behind(Gate gate, Expr* expression);
    std::optional<StepNumber> translate_fixed(Expr* expression);
    std::optional<StepNumber> translate_measure(Expr* expression, const KnownCall& call);
    std::optional<StepNumber> translate_predicate(Expr* expression, const KnownCall& call);
    std::optional<StepNumber> translate_equality(Expr* expression);
    std::optional<StepNumber> translate_length(Expr* expression, bool is_among_lengths);
    std::optional<StepNumber> translate_built_in(Expr* expression);
    std::optional<StepNumber> translate_list(ScalarArrayOpExpr* test);
    std::optional<StepNumber> translate_construct(Expr* expression);
    StepNumber translate_case(const CaseExpr* expression);
    StepNumber combine(Operation operation, List* expressions);

    const PlannerInfo* root_;
    Index searched_;
    Translation* result_ = nullptr;
    bool is_too_long_ = false;
    // The Gates between the condition and the expression at hand.
    List* gates_ = NIL;
};

StepNumber FormulaBuilder::emit(Operation operation, Precision precision,
                                std::initializer_list<StepNumber> operands, Interval numbers,
                                int source) {
    Formula& formula = result_->formula;
    if (formula.step_count == Formula::kMaxSteps) {
        is_too_long_ = true;
        return 0;
    }
    Step& step = formula.steps[formula.step_count];
    step = {numbers, operation, precision, static_cast<uint8_t>(source), {}};
    std::ranges::copy(operands, step.operands.begin());
    return static_cast<StepNumber>(formula.step_count++);
}

std::optional<StepNumber> FormulaBuilder::emit_comparison(std::string_view name, StepNumber a,
                                                          StepNumber b) {
    const bool is_negated = name == ">=" || name == "<=" || name == "<>";
    const bool is_equality = name == "=" || name == "<>";
    if (!is_negated && !is_equality && name != "<" && name != ">") {
        return std::nullopt;
    }
    if (name == ">" || name == "<=") {
        std::swap(a, b);
    }
    const StepNumber test =
        emit(is_equality ? Operation::Equal : Operation::Less, Precision::Integer, {a, b});
    return is_negated ? emit_not(test) : test;
}

std::optional<StepNumber> FormulaBuilder::translate_equality(Expr* expression) {
    OpExpr* equality = as_equality(expression);
    if (equality == nullptr) {
        return std::nullopt;
    }
    FormulaSource source = {SourceKind::Equality, {}, as_expr(equality)};
    Expr* left = source.call.left = as_expr(linitial(equality->args));
    Expr* right = source.call.right = as_expr(lsecond(equality->args));
    StepNumber step = 0;
    if (const int measure = result_->sources.measure_that_settles(source.expression);
        measure >= 0) {
        const bool is_edits = counts_edits(result_->sources[measure].call.measure);
        const StepNumber value = emit(is_edits ? Operation::Edits : Operation::Score,
                                      Precision::Double, {}, {}, measure);
        step = emit(Operation::Equal, Precision::Integer, {value, emit_constant(is_edits ? 0 : 1)});
    } else {
        const bool can_be_sought = searched_ == 0 ? is_between_rows(equality)
                                                  : is_same_for_all_rows(left, searched_) !=
                                                        is_same_for_all_rows(right, searched_);
        const int number = can_be_sought && !mentions_measure(as_node(equality)) &&
                                   !is_length(left) && !is_length(right)
                               ? result_->sources.number_of(root_, gates_, source)
                               : -1;
        if (number < 0) {
            return std::nullopt;
        }
        step = emit(Operation::Test, Precision::Integer, {}, {}, number);
    }
    return source.expression == expression ? step : emit_not(step);
}

std::optional<StepNumber> FormulaBuilder::translate_predicate(Expr* expression,
                                                              const KnownCall& call) {
    const bool has_fixed_limit = call.role == CallRole::Match ||
                                 (is_same_for_all_rows(call.last_argument(), searched_) &&
                                  (gates_ == NIL || is_harmless(root_, call.last_argument())));
    const int source =
        has_fixed_limit
            ? result_->sources.number_of(root_, gates_, {SourceKind::Predicate, call, expression})
            : -1;
    return source >= 0 ? std::optional(emit(Operation::Test, Precision::Integer, {}, {}, source))
                       : std::nullopt;
}

// With a cost for each kind of edit, the total is at least the least cost for every edit.
std::optional<StepNumber> FormulaBuilder::translate_measure(Expr* expression,
                                                            const KnownCall& known) {
    constexpr double kLargestCost = 1e6;  // fuzzystrmatch adds them up in an integer
    Interval lower_bound = {1, INFINITY};
    if (known.role == CallRole::Weighted || known.role == CallRole::WeightedCapped) {
        lower_bound.low = kLargestCost;
        for (int i = 2; i < 5; ++i) {
            const double cost = constant_number(known.call.argument(i)).value_or(-1);
            if (cost < 0 || cost > kLargestCost) {
                return std::nullopt;
            }
            lower_bound.low = std::min(lower_bound.low, cost);
        }
    }
    if (known.role == CallRole::Capped || known.role == CallRole::WeightedCapped) {
        const double cap = constant_number(known.last_argument()).value_or(0);
        lower_bound.high = cap >= 0 ? cap + 1 : INFINITY;
    }

    const Precision precision = precision_of(expression);
    const bool is_edits = precision == Precision::Integer;
    const int source =
        result_->sources.number_of(root_, gates_, {SourceKind::Measure, known, expression});
    if (source < 0) {
        return emit(Operation::Unknown, precision, {}, {0, is_edits ? INFINITY : 1});
    }
    if (is_edits) {
        return emit(known.is_exact() ? Operation::Edits : Operation::AtLeastEdits, precision, {},
                    lower_bound, source);
    }
    const StepNumber score = emit(Operation::Score, precision, {}, {}, source);
    return known.role == CallRole::Complement
               ? emit(Operation::Subtract, precision, {emit_constant(1), score})
               : score;
}

std::optional<StepNumber> FormulaBuilder::translate_length(Expr* expression,
                                                           bool is_among_lengths) {
    if (!is_integer_type(exprType(as_node(expression)))) {
        return std::nullopt;
    }
    for (int i = 0; i < result_->sources.count(); ++i) {
        FormulaSource* source = &result_->sources[i];
        for (Expr* operand : {source->call.left, source->call.right}) {
            if (source->kind == SourceKind::Measure && counts_whole_edits(source->call.measure) &&
                (is_length_of(expression, operand) ||
                 (is_among_lengths && is_folded_length_of(expression, operand)))) {
                source->has_lengths = true;
                return emit(
                    operand == source->call.left ? Operation::LeftLength : Operation::RightLength,
                    Precision::Integer, {}, {}, i);
            }
        }
    }
    return std::nullopt;
}

std::optional<StepNumber> FormulaBuilder::translate_fixed(Expr* expression) {
    const Precision precision = precision_of(expression);
    if (IsA(expression, Const)) {
        const auto* constant = castNode(Const, expression);
        if (constant->constisnull) {
            return emit(Operation::Null, precision);
        }
        const std::optional<double> value =
            base_type_of(expression) == BOOLOID
                ? std::optional<double>(DatumGetBool(constant->constvalue))
                : constant_number(expression);
        const Range range = range_of_input(value.value_or(NAN));
        if (!value || range.may_be_nan) {
            return std::nullopt;
        }
        const bool is_exact = base_type_of(expression) != NUMERICOID;
        return emit(Operation::Constant, precision, {},
                    is_exact ? Interval{*value, *value} : range.values);
    }
    // An input is evaluated whether or not the condition would have reached it.
    if (base_type_of(expression) == BOOLOID || !is_same_for_all_rows(expression, searched_) ||
        (gates_ != NIL && !is_harmless(root_, expression))) {
        return std::nullopt;
    }
    result_->inputs = lappend(result_->inputs, as_float8(expression));
    return emit(Operation::Input, precision, {}, {}, list_length(result_->inputs) - 1);
}

std::optional<StepNumber> FormulaBuilder::translate_built_in(Expr* expression) {
    const std::string_view name = arithmetic_name(expression);
    if (name.empty()) {
        return std::nullopt;
    }
    const Call call = as_call(expression);
    const int count = list_length(call.arguments);
    // A cast from a real to numeric keeps only a real's digits.
    const Precision precision = name == "numeric"
                                    ? std::max(precision_of(call.argument(0)), Precision::Double)
                                    : precision_of(expression);
    const StepNumber a = translate(call.argument(0));
    if (count == 2 && (name == "round" || name == "trunc" || name == "numeric")) {
        const std::optional<double> digits = decimal_places(name, call.argument(1));
        return digits ? std::optional(emit(name == "trunc" ? Operation::Truncate : Operation::Round,
                                           precision, {a}, {std::pow(10, -*digits), 0}))
                      : std::nullopt;
    }
    if (name == "sqrt") {
        return emit(Operation::Power, precision, {a, emit_constant(0.5)});
    }
    if (name == "exp") {
        return emit(Operation::Power, precision, {emit_constant(M_E), a});
    }
    const StepNumber b = count == 2 ? translate(call.argument(1)) : 0;
    for (const NamedOperation& known : kArithmetic) {
        if (known.name == name && known.operand_count == count) {
            return emit(known.operation, precision, {a, b}, {1, 0});
        }
    }
    return count == 2 ? emit_comparison(name, a, b) : std::nullopt;
}

// `x IN (1, 2)` can be true only if x lies between the least and the greatest of them.
std::optional<StepNumber> FormulaBuilder::translate_list(ScalarArrayOpExpr* test) {
    Expr* value = as_expr(linitial(test->args));
    List* elements = elements_of(as_expr(lsecond(test->args)));
    if (test->opno >= FirstGenbkiObjectId || !is_number_or_truth(value) || elements == NIL) {
        return std::nullopt;
    }
    const StepNumber left = translate(value);
    return emit_comparison(get_opname(test->opno), left, combine(Operation::OneOf, elements));
}

StepNumber FormulaBuilder::combine(Operation operation, List* expressions) {
    const bool is_extreme = operation == Operation::Greatest || operation == Operation::Least;
    const bool stops_early = operation == Operation::Coalesce || operation == Operation::And ||
                             operation == Operation::Or;
    const int outer_gates = list_length(gates_);
    StepNumber result = 0;
    ListCell* cell = nullptr;
    foreach (cell, expressions) {
        Expr* expression = as_expr(lfirst(cell));
        const std::optional<StepNumber> length = translate_length(expression, is_extreme);
        const StepNumber step = length ? *length : translate(expression);
        result = foreach_current_index(cell) == 0
                     ? step
                     : emit(operation, Precision::Double, {result, step});
        if (stops_early) {
            Expr* test = operation == Operation::Coalesce ? is_not_null(expression) : expression;
            gates_ = lappend(gates_, copy_to_context(Gate{test, operation == Operation::And}));
        }
    }
    gates_ = list_truncate(gates_, outer_gates);
    return result;
}

StepNumber FormulaBuilder::translate_behind(Gate gate, Expr* expression) {
    gates_ = lappend(gates_, &gate);
    const StepNumber step = translate(expression);
    gates_ = list_delete_last(gates_);
    return step;
}

// The arms after the first are a CASE of their own.
StepNumber FormulaBuilder::translate_case(const CaseExpr* expression) {
    const auto* when = linitial_node(CaseWhen, expression->args);
    Expr* test = test_of_arm(expression, when);
    CaseExpr rest = *expression;
    rest.args = list_copy_tail(expression->args, 1);
    return emit(Operation::Case, Precision::Double,
                {translate(test), translate_behind({test, true}, when->result),
                 translate_behind({test, false}, rest.args != NIL ? as_expr(copy_to_context(rest))
                                                                  : rest.defresult)});
}

std::optional<StepNumber> FormulaBuilder::translate_construct(Expr* expression) {
    switch (nodeTag(expression)) {
        case T_MinMaxExpr: {
            const auto* extreme = castNode(MinMaxExpr, expression);
            return combine(extreme->op == IS_GREATEST ? Operation::Greatest : Operation::Least,
                           extreme->args);
        }
        case T_CoalesceExpr:
            return combine(Operation::Coalesce, castNode(CoalesceExpr, expression)->args);
        case T_NullIfExpr:
            return emit(Operation::OrNull, Precision::Double,
                        {translate(as_expr(linitial(castNode(NullIfExpr, expression)->args)))});
        case T_CaseExpr:
            return translate_case(castNode(CaseExpr, expression));
        case T_ScalarArrayOpExpr:
            return translate_list(castNode(ScalarArrayOpExpr, expression));
        case T_BoolExpr: {
            const auto* logic = castNode(BoolExpr, expression);
            if (logic->boolop == AND_EXPR) {
                return combine(Operation::And, logic->args);
            }
            return logic->boolop == OR_EXPR ? combine(Operation::Or, logic->args)
                                            : emit_not(translate(as_expr(linitial(logic->args))));
        }
        case T_NullTest: {
            const auto* test = castNode(NullTest, expression);
            const StepNumber is_null =
                emit(Operation::IsNull, Precision::Integer, {translate(test->arg)});
            return test->argisrow                  ? std::nullopt
                   : test->nulltesttype == IS_NULL ? std::optional(is_null)
                                                   : emit_not(is_null);
        }
        case T_BooleanTest: {
            const auto* test = castNode(BooleanTest, expression);
            return test->booltesttype == IS_TRUE
                       ? std::optional(emit(Operation::Coalesce, Precision::Integer,
                                            {translate(test->arg), emit_constant(0)}))
                       : std::nullopt;
        }
        default:
            return translate_built_in(expression);
    }
}

StepNumber FormulaBuilder::translate(Expr* expression) {
    check_stack_depth();
    const bool is_understood = is_number_or_truth(expression) && !is_too_long_;
    if (is_understood && IsA(expression, RelabelType) &&
        is_number_or_truth(castNode(RelabelType, expression)->arg)) {
        return translate(castNode(RelabelType, expression)->arg);
    }
    std::optional<StepNumber> step;
    if (is_understood) {
        step = translate_length(expression, false);
        step = step ? step : translate_fixed(expression);
        step = step ? step : translate_equality(expression);
    }
    if (is_understood && !step) {
        const std::optional<KnownCall> known = recognize_call(as_call(expression));
        step = !known             ? translate_construct(expression)
               : known->is_test() ? translate_predicate(expression, *known)
                                  : translate_measure(expression, *known);
    }
    if (step) {
        return *step;
    }
    const Interval anything = base_type_of(expression) == BOOLOID ? Interval{0, 1}
                              : is_length(expression)             ? Interval{0, INFINITY}
                                                                  : Interval{-INFINITY, INFINITY};
    return emit(Operation::Unknown, precision_of(expression), {}, anything);
}

// A length or an equality may come before the measure that it belongs to, so the first pass only
// finds the measures.
Translation* FormulaBuilder::build(Expr* condition) {
    result_ = copy_to_context(Translation());
    translate(condition);
    result_->sources.forget_equalities();
    result_->formula = {};
    result_->inputs = NIL;
    translate(condition);
    return is_too_long_ ? nullptr : result_;
}

}  // namespace

Translation* translate_condition(const PlannerInfo* root, Expr* condition, Index searched) {
    return FormulaBuilder(root, searched).build(condition);
}

}  // namespace simjoin::pg
