#include "pg/planner/ranking.h"

#include <cmath>
#include <span>

#include "pg/planner/operand_length.h"
#include "pg/planner/range.h"

extern "C" {
#include <access/transam.h>
#include <nodes/nodeFuncs.h>
}

namespace simjoin::pg {
namespace {

constexpr std::string_view kCasts[] = {"float4", "float8", "numeric", "int2", "int4", "int8"};
constexpr std::string_view kNeverFalling[] = {"round", "trunc", "floor", "ceil", "ceiling", "sqrt"};

bool is_among(std::span<const std::string_view> names, std::string_view name) {
    return std::ranges::find(names, name) != names.end();
}

Oid type_of(Expr* expression) {
    return exprType(as_node(expression));
}

std::optional<double> finite_constant(Expr* expression) {
    const std::optional<double> value = constant_number(expression);
    return value && std::abs(*value) < kLargestNumeric ? value : std::nullopt;
}

// The integer under a cast to another type. Lengths and distances are small enough for any.
Expr* integer_under(Expr* expression) {
    const Call call = as_call(expression);
    return list_length(call.arguments) == 1 && is_among(kCasts, arithmetic_name(expression)) &&
                   type_of(call.argument(0)) == INT4OID
               ? call.argument(0)
               : expression;
}

// The 100.0 of `100.0 * distance / length` changes no order, as long as the product is exact.
Expr* without_whole_factor(Expr* expression) {
    constexpr double kLargestFactor = 1000;
    for (int i = 0; i < 2 && arithmetic_name(expression) == "*"; ++i) {
        const double factor = finite_constant(as_call(expression).argument(i)).value_or(0);
        if (factor >= 1 && factor <= kLargestFactor && factor == std::floor(factor) &&
            type_of(expression) != FLOAT4OID) {
            return as_call(expression).argument(1 - i);
        }
    }
    return expression;
}

bool is_longer_length(Expr* expression, const MeasureCall& call) {
    if (!IsA(expression, MinMaxExpr) || castNode(MinMaxExpr, expression)->op != IS_GREATEST) {
        return false;
    }
    bool has_left = false;
    bool has_right = false;
    ListCell* cell = nullptr;
    foreach (cell, castNode(MinMaxExpr, expression)->args) {
        Expr* length = as_expr(lfirst(cell));
        const bool is_left =
            is_length_of(length, call.left) || is_folded_length_of(length, call.left);
        const bool is_right =
            is_length_of(length, call.right) || is_folded_length_of(length, call.right);
        if (!is_left && !is_right && constant_number(length) != 1.0) {
            return false;
        }
        has_left |= is_left;
        has_right |= is_right;
    }
    return has_left && has_right;
}

std::optional<Ranking> recognize_share_of_edits(Expr* numerator, Expr* denominator) {
    std::optional<MeasureCall> call =
        recognize_measure(integer_under(without_whole_factor(integer_under(numerator))));
    if (!call || !counts_whole_edits(call->measure) ||
        !is_longer_length(integer_under(denominator), *call)) {
        return std::nullopt;
    }
    call->measure = similarity_of(call->measure);
    call->is_distance = false;
    return Ranking{*call, true, false};
}

std::optional<Ranking> transformed(Expr* operand, bool reverses, bool is_exact) {
    std::optional<Ranking> ranking = recognize_ranking(operand);
    if (ranking) {
        ranking->is_ascending ^= reverses;
        ranking->keeps_scores_apart &= is_exact;
    }
    return ranking;
}

}  // namespace

std::optional<Ranking> recognize_ranking(Expr* expression) {
    check_stack_depth();
    if (const std::optional<MeasureCall> call = recognize_measure(expression)) {
        return Ranking{*call, call->is_distance, !call->on_trigrams};
    }
    const std::string_view name = arithmetic_name(expression);
    if (name.empty()) {
        return std::nullopt;
    }
    const Call call = as_call(expression);
    const bool is_unary = list_length(call.arguments) == 1;
    const std::optional<double> first = finite_constant(call.argument(0));
    const std::optional<double> second =
        is_unary ? std::nullopt : finite_constant(call.argument(1));
    if (is_among(kCasts, name) || is_among(kNeverFalling, name)) {
        return is_unary || second ? transformed(call.argument(0), false,
                                                integer_under(expression) != expression &&
                                                    type_of(expression) != FLOAT4OID)
                                  : std::nullopt;
    }
    if (is_unary) {
        return name == "-" ? transformed(call.argument(0), true, true) : std::nullopt;
    }
    if (!first && !second) {
        return name == "/" ? recognize_share_of_edits(call.argument(0), call.argument(1))
                           : std::nullopt;
    }
    Expr* operand = call.argument(first ? 1 : 0);
    const double constant = first ? *first : second.value_or(0);
    if (name == "+" || name == "-") {
        return transformed(operand, name == "-" && first, false);
    }
    return constant != 0 && (name == "*" || (name == "/" && second))
               ? transformed(operand, constant < 0, false)
               : std::nullopt;
}

Expr* argument_of_extreme(Expr* expression) {
    if (!IsA(expression, Aggref)) {
        return nullptr;
    }
    const auto* aggregate = castNode(Aggref, expression);
    const std::string_view name = get_func_name(aggregate->aggfnoid);
    return aggregate->aggfnoid < FirstGenbkiObjectId && (name == "min" || name == "max") &&
                   aggregate->aggfilter == nullptr && aggregate->aggorder == NIL
               ? linitial_node(TargetEntry, aggregate->args)->expr
               : nullptr;
}

}  // namespace simjoin::pg
