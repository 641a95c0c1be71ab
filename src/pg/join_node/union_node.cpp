// A SimilarityJoinUnion answers an OR with one similarity join for each branch, one after another.
//
// No pair comes twice, because each branch filters out the pairs for which the conditions of an
// earlier one hold. For outer, semi and anti joins the branches share a mark for each outer row,
// and only the last returns the rows that have none.
#include "pg/join_node/execution.h"
#include "pg/join_node/explain.h"
#include "pg/node/custom_scan.h"
#include "pg/node/explain.h"
#include "pg/server/compat.h"
#include "pg/server/guard.h"

namespace simjoin::pg {
namespace {

constexpr const char* kUnionNodeName = "SimilarityJoinUnion";

struct UnionState {
    CustomScanState base;
    SharedChildren* children;
    List* branches;  // JoinExecutions
    int current;
    bool current_is_started;

    // A self-join has one child, whose rows serve both sides.
    bool has_inner_child() const { return list_length(base.custom_ps) > 1; }

    JoinExecution* branch(int number) const {
        return static_cast<JoinExecution*>(list_nth(branches, number));
    }
};

UnionState* union_of(CustomScanState* node) {
    return reinterpret_cast<UnionState*>(node);
}

JoinPlan plan_of_branch(const CustomScanState* node, int number) {
    const auto* scan = castNode(CustomScan, node->ss.ps.plan);
    return unpack_plan(static_cast<List*>(list_nth(scan->custom_exprs, number)),
                       static_cast<List*>(list_nth(scan->custom_private, number)));
}

void begin_union(CustomScanState* node, EState* estate, int flags) {
    begin_custom_scan(node, estate, flags);
    UnionState* state = union_of(node);
    state->children = make_owned<SharedChildren>(estate->es_query_cxt);
    state->children->outer.open(child_of(node, 0));
    if (state->has_inner_child()) {
        state->children->inner.open(child_of(node, 1));
    }
    for (int i = 0; i < list_length(castNode(CustomScan, node->ss.ps.plan)->custom_exprs); ++i) {
        auto* branch = make_owned<JoinExecution>(estate->es_query_cxt, estate->es_query_cxt);
        branch->open(node, plan_of_branch(node, i), state->children);
        state->branches = lappend(state->branches, branch);
    }
}

void start_branch(UnionState* state) {
    const JoinType type = plan_of_branch(&state->base, state->current).join_type;
    SharedChildren& children = *state->children;
    children.is_last_branch = state->current == list_length(state->branches) - 1;
    children.outer.rewind(children.is_last_branch,
                          state->has_inner_child() && (type == JOIN_SEMI || type == JOIN_ANTI));
    if (state->has_inner_child()) {
        children.inner.rewind(children.is_last_branch, false);
    }
    state->current_is_started = true;
}

TupleTableSlot* execute_union(CustomScanState* node) {
    UnionState* state = union_of(node);
    for (; state->current < list_length(state->branches); ++state->current) {
        if (!state->current_is_started) {
            start_branch(state);
        }
        if (TupleTableSlot* row = state->branch(state->current)->next()) {
            return row;
        }
        state->branch(state->current)->close();
        state->current_is_started = false;
    }
    return nullptr;
}

void stop_branches(UnionState* state) {
    if (state->current_is_started) {
        state->branch(state->current)->close();
    }
    state->current = 0;
    state->current_is_started = false;
    state->children->outer.close();
    state->children->inner.close();
}

void end_union(CustomScanState* node) {
    stop_branches(union_of(node));
    end_children(node);
}

void rescan_union(CustomScanState* node) {
    stop_branches(union_of(node));
    pass_changed_parameters(node);
    for (int i = 0; i < list_length(node->custom_ps); ++i) {
        rescan_child(child_of(node, i));
    }
}

void explain_union(CustomScanState* node, List* ancestors, ExplainState* output) {
    const UnionState* state = union_of(node);
    const bool is_text = output->format == EXPLAIN_FORMAT_TEXT;
    explain_join_type(plan_of_branch(node, 0), output);
    ExplainOpenGroup("Branches", "Branches", false, output);
    for (int i = 0; i < list_length(state->branches); ++i) {
        ExplainOpenGroup("Branch", nullptr, true, output);
        ExplainPropertyInteger("Branch", nullptr, i + 1, output);
        output->indent += is_text ? 1 : 0;
        explain_branch(&node->ss.ps, plan_of_branch(node, i), state->branch(i)->figures(),
                       ancestors, output);
        output->indent -= is_text ? 1 : 0;
        ExplainCloseGroup("Branch", nullptr, true, output);
    }
    ExplainCloseGroup("Branches", "Branches", false, output);
    explain_disk_usage(
        state->children->outer.peak_disk_size() + state->children->inner.peak_disk_size(), output);
    explain_removed_rows(&node->ss.ps, output);
}

constexpr CustomExecMethods kUnionMethods = [] {
    CustomExecMethods methods = {};
    methods.CustomName = kUnionNodeName;
    methods.BeginCustomScan = begin_union;
    methods.ExecCustomScan = execute_union;
    methods.EndCustomScan = end_union;
    methods.ReScanCustomScan = rescan_union;
    methods.ExplainCustomScan = explain_union;
    return methods;
}();

Node* make_union_state(CustomScan* /*scan*/) {
    auto* state = static_cast<UnionState*>(palloc0(sizeof(UnionState)));
    NodeSetTag(state, T_CustomScanState);
    state->base.methods = &kUnionMethods;
    return reinterpret_cast<Node*>(state);
}

}  // namespace

const CustomScanMethods kUnionScanMethods = {kUnionNodeName, make_union_state};

}  // namespace simjoin::pg
