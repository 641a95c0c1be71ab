#include "pg/node/custom_scan.h"

#include "pg/planner/expressions.h"
#include "pg/server/compat.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

bool is_same_column(const Node* a, const Node* b) {
    if (IsA(a, Var) && IsA(b, Var)) {
        const auto* x = reinterpret_cast<const Var*>(a);
        const auto* y = reinterpret_cast<const Var*>(b);
        return x->varno == y->varno && x->varattno == y->varattno;
    }
    return IsA(a, PlaceHolderVar) && IsA(b, PlaceHolderVar) &&
           reinterpret_cast<const PlaceHolderVar*>(a)->phid ==
               reinterpret_cast<const PlaceHolderVar*>(b)->phid;
}

Node* respell_columns(Node* node, List* columns) {
    if (node == nullptr) {
        return nullptr;
    }
    if (Node* column = find_column(columns, node); column != nullptr) {
        return static_cast<Node*>(copyObjectImpl(column));
    }
    return expression_tree_mutator(node, as_tree_callback(respell_columns), columns);
}

}  // namespace

Node* find_column(const List* columns, const Node* wanted) {
    ListCell* cell = nullptr;
    foreach (cell, columns) {
        if (is_same_column(static_cast<Node*>(lfirst(cell)), wanted)) {
            return static_cast<Node*>(lfirst(cell));
        }
    }
    return nullptr;
}

List* respell_list(List* expressions, List* columns) {
    return reinterpret_cast<List*>(respell_columns(reinterpret_cast<Node*>(expressions), columns));
}

void begin_custom_scan(CustomScanState* node, EState* estate, int flags) {
    // A node keeps what it needs again, so a child is only ever read forwards.
    const int child_flags = flags & ~(EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
    ListCell* cell = nullptr;
    foreach (cell, castNode(CustomScan, node->ss.ps.plan)->custom_plans) {
        PlanState* child = ExecInitNode(static_cast<Plan*>(lfirst(cell)), estate, child_flags);
        node->custom_ps = lappend(node->custom_ps, child);
    }
    // The scan tuple is rewritten in place, so it must not be handed to a parent, which may
    // materialize or clear it. The executor skips a projection that would change nothing.
    PlanState* state = &node->ss.ps;
    if (state->ps_ProjInfo == nullptr) {
        ExecInitResultSlot(state, &TTSOpsVirtual);
        ExecAssignProjectionInfo(state, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor);
    }
    ExecStoreAllNullTuple(node->ss.ss_ScanTupleSlot);
    state->ps_ExprContext->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
}

void end_children(CustomScanState* node) {
    for (int i = 0; i < list_length(node->custom_ps); ++i) {
        ExecEndNode(child_of(node, i));
    }
}

void pass_changed_parameters(CustomScanState* node) {
    for (int i = 0; node->ss.ps.chgParam != nullptr && i < list_length(node->custom_ps); ++i) {
        UpdateChangedParamSet(child_of(node, i), node->ss.ps.chgParam);
    }
}

void rescan_child(PlanState* child) {
    // A child with changed parameters rescans itself when it is next read.
    if (child->chgParam == nullptr) {
        ExecReScan(child);
    }
}

Bitmapset* columns_used_by(List* expressions) {
    Bitmapset* columns = nullptr;
    List* variables = pull_var_clause(as_node(expressions), 0);
    ListCell* cell = nullptr;
    foreach (cell, variables) {
        columns = bms_add_member(columns, lfirst_node(Var, cell)->varattno);
    }
    return columns;
}

List* scan_columns(List* expressions) {
    List* columns = NIL;
    ListCell* cell = nullptr;
    foreach (cell, expressions) {
        const auto position = static_cast<AttrNumber>(foreach_current_index(cell) + 1);
        columns =
            lappend(columns, makeTargetEntry(as_expr(lfirst(cell)), position, nullptr, false));
    }
    return columns;
}

}  // namespace simjoin::pg
