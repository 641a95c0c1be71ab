// Planner support for simjoin_link and simjoin_dedupe.
#include "pg/link/link_support.h"

#include "pg/source/id_type.h"
#include "pg/source/source_estimate.h"

extern "C" {
#include <access/sysattr.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

struct LinkEstimate {
    double rows;
    Cost cost;
};

LinkEstimate estimate_link(PlannerInfo* root, const FuncExpr* call, bool has_two_sources) {
    constexpr double kOperatorsPerRow = 1000;
    const QueryEstimate left = estimate_source(root, static_cast<Node*>(linitial(call->args)));
    const QueryEstimate right = has_two_sources
                                    ? estimate_source(root, static_cast<Node*>(lsecond(call->args)))
                                    : QueryEstimate{};
    return {
        clamp_row_est(has_two_sources ? std::min(left.rows, right.rows) : left.rows),
        left.cost + right.cost + (left.rows + right.rows) * kOperatorsPerRow * cpu_operator_cost};
}

bool reads_last_column(const RelOptInfo* scan, int column_count) {
    Bitmapset* columns = nullptr;
    pull_varattnos(reinterpret_cast<Node*>(scan->reltarget->exprs), scan->relid, &columns);
    ListCell* cell = nullptr;
    foreach (cell, scan->baserestrictinfo) {
        pull_varattnos(reinterpret_cast<Node*>(lfirst_node(RestrictInfo, cell)->clause),
                       scan->relid, &columns);
    }
    return bms_is_member(column_count - FirstLowInvalidHeapAttributeNumber, columns) ||
           bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, columns);
}

// Evidence is ten times the size of the rest of a row, and a function in FROM stores all its rows.
// The size of a scan is estimated once its columns are known, which is also when the server drops
// the unused columns of a subquery. The call is the planner's own copy.
void drop_unused_evidence(PlannerInfo* root, FuncExpr* call) {
    for (int index = 1; root != nullptr && index < root->simple_rel_array_size; ++index) {
        const RangeTblEntry* entry = root->simple_rte_array[index];
        const RelOptInfo* scan = root->simple_rel_array[index];
        if (scan == nullptr || list_length(entry->functions) != 1) {
            continue;
        }
        const auto* function = linitial_node(RangeTblFunction, entry->functions);
        if (function->funcexpr == reinterpret_cast<Node*>(call) &&
            exprType(static_cast<Node*>(llast(call->args))) != BOOLOID &&
            !reads_last_column(scan, function->funccolcount)) {
            call->args = lappend(list_copy(call->args), makeBoolConst(false, false));
        }
    }
}

Datum support_link(FunctionCallInfo fcinfo, bool has_two_sources) {
    auto* request = reinterpret_cast<Node*>(PG_GETARG_POINTER(0));
    check_id_type_position(request);
    if (IsA(request, SupportRequestRows)) {
        auto* asked = castNode(SupportRequestRows, request);
        if (asked->node != nullptr && IsA(asked->node, FuncExpr)) {
            auto* call = castNode(FuncExpr, asked->node);
            drop_unused_evidence(asked->root, call);
            asked->rows = estimate_link(asked->root, call, has_two_sources).rows;
            PG_RETURN_POINTER(asked);
        }
    } else if (IsA(request, SupportRequestCost)) {
        auto* asked = castNode(SupportRequestCost, request);
        if (asked->node != nullptr && IsA(asked->node, FuncExpr)) {
            asked->startup = 0;
            asked->per_tuple =
                estimate_link(asked->root, castNode(FuncExpr, asked->node), has_two_sources).cost;
            PG_RETURN_POINTER(asked);
        }
    }
    PG_RETURN_POINTER(nullptr);
}

}  // namespace

// The last declared argument is a jsonb.
bool is_evidence_unused(FunctionCallInfo fcinfo) {
    return get_fn_expr_argtype(fcinfo->flinfo, PG_NARGS() - 1) == BOOLOID;
}

SQL_FUNCTION(simjoin_link_support) {
    return support_link(fcinfo, true);
}

SQL_FUNCTION(simjoin_dedupe_support) {
    return support_link(fcinfo, false);
}

}  // namespace simjoin::pg
