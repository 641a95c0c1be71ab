#include "pg/planner/formula_builder.h"

#include <cmath>
#include <string_view>
#include <utility>

#include "pg/planner/operand_length.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/transam.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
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

bool varies_by_row(Node* node, Index* searched) {
    if (node == nullptr) {
        return false;
    }
    if (IsA(node, Var)) {
        return *searched == 0 || static_cast<Index>(castNode(Var, node)->varno) == *searched;
    }
    return IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
           IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, GroupingFunc) ||
           IsA(node, CaseTestExpr) ||
           expression_tree_walker(node, as_tree_callback(varies_by_row), searched);
}

// A test such as `length(a) = 0` protects a division. Any other may be there to keep a measure
// from an operand that it would refuse.
bool is_test_for_nothing(Expr* test) {
    const Call call = as_call(test);
    return IsA(test, NullTest) ||
           (list_length(call.arguments) == 2 && constant_number(call.argument(1)) == 0.0);
}

class FormulaBuilder {
  public:
    explicit FormulaBuilder(Index searched) : searched_(searched) {}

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
    StepNumber translate_guarded(Expr* expression, bool is_guarded);
    std::optional<StepNumber> translate_fixed(Expr* expression);
    std::optional<StepNumber> translate_measure(Expr* expression, const KnownCall& call);
    std::optional<StepNumber> translate_length(Expr* expression, bool is_among_lengths);
    std::optional<StepNumber> translate_built_in(Expr* expression);
    std::optional<StepNumber> translate_list(ScalarArrayOpExpr* test);
    std::optional<StepNumber> translate_construct(Expr* expression);
    StepNumber translate_case(CaseExpr* expression, int arm, bool is_guarded);
    StepNumber combine(Operation operation, List* expressions);
    int source_number(Expr* expression, const KnownCall& call);

    Index searched_;
    Translation* result_ = nullptr;
    bool is_too_long_ = false;
    // Inside an expression that SQL promises to evaluate only if another allows it.
    bool is_guarded_ = false;
    int conditional_depth_ = 0;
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

// -1 for a measure that may not be bounded.
int FormulaBuilder::source_number(Expr* expression, const KnownCall& call) {
    ListCell* cell = nullptr;
    foreach (cell, result_->sources) {
        if (equal(static_cast<FormulaSource*>(lfirst(cell))->expression, expression)) {
            return foreach_current_index(cell);
        }
    }
    if (is_guarded_ || list_length(result_->sources) == Formula::kMaxSources) {
        return -1;
    }
    result_->sources =
        lappend(result_->sources, copy_to_context(FormulaSource{call, expression, false}));
    return list_length(result_->sources) - 1;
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
    const int source = source_number(expression, known);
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
    ListCell* cell = nullptr;
    foreach (cell, result_->sources) {
        auto* source = static_cast<FormulaSource*>(lfirst(cell));
        for (Expr* operand : {source->call.left, source->call.right}) {
            if (counts_whole_edits(source->call.measure) &&
                (is_length_of(expression, operand) ||
                 (is_among_lengths && is_folded_length_of(expression, operand)))) {
                source->has_lengths = true;
                return emit(
                    operand == source->call.left ? Operation::LeftLength : Operation::RightLength,
                    Precision::Integer, {}, {}, foreach_current_index(cell));
            }
        }
    }
    return std::nullopt;
}

std::optional<StepNumber> FormulaBuilder::translate_fixed(Expr* expression) {
    const Precision precision = precision_of(expression);
    if (IsA(expression, Const)) {
        const auto* constant = castNode(Const, expression);
        const std::optional<double> value =
            constant->consttype == BOOLOID && !constant->constisnull
                ? std::optional<double>(DatumGetBool(constant->constvalue))
                : constant_number(expression);
        const Range range = value ? range_of_input(*value) : Range::null();
        if (range.may_be_nan) {
            return std::nullopt;
        }
        if (!value) {
            return emit(Operation::Null, precision);
        }
        const bool is_exact = base_type_of(expression) != NUMERICOID;
        return emit(Operation::Constant, precision, {},
                    is_exact ? Interval{*value, *value} : range.values);
    }
    // An input is evaluated whether or not the condition would have reached it.
    if (base_type_of(expression) == BOOLOID || !is_same_for_all_rows(expression, searched_) ||
        (conditional_depth_ > 0 && !IsA(expression, Param))) {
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
    StepNumber result = 0;
    ListCell* cell = nullptr;
    foreach (cell, expressions) {
        Expr* expression = as_expr(lfirst(cell));
        const bool is_first = foreach_current_index(cell) == 0;
        std::optional<StepNumber> step = translate_length(expression, is_extreme);
        if (!step) {
            step = operation == Operation::Coalesce && !is_first
                       ? translate_guarded(expression, true)
                       : translate(expression);
        }
        result = is_first ? *step : emit(operation, Precision::Double, {result, *step});
    }
    return result;
}

StepNumber FormulaBuilder::translate_guarded(Expr* expression, bool is_guarded) {
    const bool was_guarded = std::exchange(is_guarded_, is_guarded_ || is_guarded);
    ++conditional_depth_;
    const StepNumber step = translate(expression);
    --conditional_depth_;
    is_guarded_ = was_guarded;
    return step;
}

StepNumber FormulaBuilder::translate_case(CaseExpr* expression, int arm, bool is_guarded) {
    if (arm == list_length(expression->args) || is_too_long_) {
        return translate_guarded(expression->defresult, is_guarded);
    }
    const auto* when = list_nth_node(CaseWhen, expression->args, arm);
    const StepNumber test = translate_guarded(when->expr, is_guarded);
    is_guarded |= !is_test_for_nothing(when->expr);
    const StepNumber result = translate_guarded(when->result, is_guarded);
    return emit(Operation::Case, Precision::Double,
                {test, result, translate_case(expression, arm + 1, is_guarded)});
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
            return translate_case(castNode(CaseExpr, expression), 0, false);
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
    }
    if (is_understood && !step) {
        const std::optional<KnownCall> known = recognize_call(as_call(expression));
        step = known && !known->is_test() ? translate_measure(expression, *known)
                                          : translate_construct(expression);
    }
    if (step) {
        return *step;
    }
    const Interval anything = base_type_of(expression) == BOOLOID ? Interval{0, 1}
                              : is_length(expression)             ? Interval{0, INFINITY}
                                                                  : Interval{-INFINITY, INFINITY};
    return emit(Operation::Unknown, precision_of(expression), {}, anything);
}

// A length may come before the measure that it belongs to, so the first pass only finds those.
Translation* FormulaBuilder::build(Expr* condition) {
    result_ = copy_to_context(Translation());
    translate(condition);
    result_->formula = {};
    result_->inputs = NIL;
    translate(condition);
    return is_too_long_ ? nullptr : result_;
}

}  // namespace

bool is_same_for_all_rows(Expr* expression, Index searched) {
    return !varies_by_row(as_node(expression), &searched) &&
           !contain_volatile_functions(as_node(expression));
}

Translation* translate_condition(Expr* condition, Index searched) {
    return FormulaBuilder(searched).build(condition);
}

}  // namespace simjoin::pg
