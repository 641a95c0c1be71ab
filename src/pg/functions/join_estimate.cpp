// Row and cost estimates for the functions that join sources, and those that follow pairs.
#include "core/base/error.h"
#include "pg/join/cost.h"
#include "pg/planner/selectivity.h"
#include "pg/server/guard.h"
#include "pg/source/id_type.h"
#include "pg/source/source_estimate.h"
#include "pg/value/text_value.h"

extern "C" {
#include <nodes/supportnodes.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

struct CallEstimate {
    double rows;
    Cost cost;
};

std::optional<Datum> known_value(PlannerInfo* root, List* arguments, int position) {
    auto* argument = static_cast<Node*>(list_nth(arguments, position));
    Node* value = root != nullptr ? estimate_expression_value(root, argument) : argument;
    if (!IsA(value, Const) || castNode(Const, value)->constisnull) {
        return std::nullopt;
    }
    return castNode(Const, value)->constvalue;
}

// Bad arguments are left for the call itself to report.
Threshold expected_threshold(PlannerInfo* root, List* arguments, int position) {
    const std::optional<Datum> measure = known_value(root, arguments, position);
    const std::optional<Datum> limit = known_value(root, arguments, position + 1);
    const std::string_view name = measure ? text_bytes(*measure) : "";
    return guard([&] {
        try {
            return Threshold(parse_measure(name, kSourceJoins),
                             limit ? DatumGetFloat8(*limit) : -1);
        } catch (const Error&) {
            return Threshold(Measure::EditDistance, 2);
        }
    });
}

CallEstimate estimate_from_pairs(PlannerInfo* root, FuncExpr* call, double rows_per_pair) {
    constexpr double kOperatorsPerPair = 8;
    const QueryEstimate pairs = estimate_source(root, static_cast<Node*>(linitial(call->args)));
    const double rows = clamp_row_est(pairs.rows * rows_per_pair);
    return {rows, pairs.cost + pairs.rows * kOperatorsPerPair * cpu_operator_cost +
                      rows * cpu_tuple_cost};
}

enum class JoinKind : uint8_t { Self, Between, Groups };

CallEstimate estimate_join(PlannerInfo* root, FuncExpr* call, JoinKind kind) {
    constexpr double kIdWidth = 8;
    const bool has_two_sources = kind == JoinKind::Between;
    const Threshold threshold = expected_threshold(root, call->args, has_two_sources ? 2 : 1);
    const QueryEstimate left = estimate_source(root, static_cast<Node*>(linitial(call->args)));
    const QueryEstimate right =
        has_two_sources ? estimate_source(root, static_cast<Node*>(lsecond(call->args))) : left;

    const double width = std::max(2.0, (left.width + right.width) / 2 - kIdWidth);
    const JoinShape shape = {left.rows,
                             right.rows,
                             compares_strings(threshold.measure()) ? width - 1 : width / 7,
                             kIdWidth,
                             has_two_sources ? 1 : 0.5,
                             !has_two_sources};
    const EngineCost engine = estimate_engine_cost(threshold, shape);

    // However rare near matches are, people join tables in which a fair part of the rows have one.
    const double pairs = left.rows * right.rows * shape.pair_share;
    double rows = std::min(pairs, std::max(pairs * match_probability(threshold, shape.value_size),
                                           std::min(left.rows, right.rows) / 10));
    if (kind == JoinKind::Groups) {
        rows = left.rows;
    } else if (has_two_sources) {
        if (const auto top = known_value(root, call->args, list_length(call->args) - 1)) {
            rows = std::min(rows, left.rows * DatumGetInt32(*top));
        }
    }
    return {clamp_row_est(rows), left.cost + (has_two_sources ? right.cost : 0) + engine.startup +
                                     engine.run + rows * cpu_tuple_cost};
}

// None for a function that is not known here, which gets the server's own estimates.
std::optional<CallEstimate> estimate_call(PlannerInfo* root, Node* node) {
    if (node == nullptr || !IsA(node, FuncExpr)) {
        return std::nullopt;
    }
    auto* call = castNode(FuncExpr, node);
    const std::string_view function = c_symbol(call->funcid);
    if (function == "simjoin_one_to_one" || function == "simjoin_components") {
        return estimate_from_pairs(root, call, function == "simjoin_one_to_one" ? 0.5 : 1);
    }
    if (function == "simjoin_self" || function == "simjoin_between") {
        return estimate_join(root, call,
                             function == "simjoin_self" ? JoinKind::Self : JoinKind::Between);
    }
    if (function == "simjoin_clusters" || function == "simjoin_centers") {
        return estimate_join(root, call, JoinKind::Groups);
    }
    return std::nullopt;
}

}  // namespace

SQL_FUNCTION(simjoin_join_support) {
    auto* request = reinterpret_cast<Node*>(PG_GETARG_POINTER(0));
    check_id_type_position(request);
    if (IsA(request, SupportRequestRows)) {
        auto* asked = castNode(SupportRequestRows, request);
        if (const auto estimate = estimate_call(asked->root, asked->node)) {
            asked->rows = estimate->rows;
            PG_RETURN_POINTER(asked);
        }
    } else if (IsA(request, SupportRequestCost)) {
        auto* asked = castNode(SupportRequestCost, request);
        if (const auto estimate = estimate_call(asked->root, asked->node)) {
            asked->startup = 0;
            asked->per_tuple = estimate->cost;
            PG_RETURN_POINTER(asked);
        }
    }
    PG_RETURN_POINTER(nullptr);
}

}  // namespace simjoin::pg
