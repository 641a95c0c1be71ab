#include "pg/join_node/self_join.h"

#include <cstring>

extern "C" {
#include <catalog/pg_class.h>
#include <nodes/makefuncs.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/pathnode.h>
#include <optimizer/tlist.h>
#include <parser/parsetree.h>
#include <rewrite/rewriteManip.h>
}

namespace simjoin::pg {
namespace {

Node* on_outer_side(const JoinInputs& inputs, const void* expression) {
    Node* copy = as_node(copyObjectImpl(expression));
    ChangeVarNodes(copy, static_cast<int>(inputs.inner->relid),
                   static_cast<int>(inputs.outer->relid), 0);
    return copy;
}

bool are_same_relation(const RangeTblEntry* a, const RangeTblEntry* b) {
    if (a->rtekind == RTE_CTE && b->rtekind == RTE_CTE) {
        return std::strcmp(a->ctename, b->ctename) == 0 && a->ctelevelsup == b->ctelevelsup;
    }
    return a->rtekind == RTE_RELATION && b->rtekind == RTE_RELATION && a->relid == b->relid &&
           a->inh == b->inh && a->tablesample == nullptr && b->tablesample == nullptr &&
           a->relkind != RELKIND_FOREIGN_TABLE;
}

// Row security is among the restrictions.
List* all_that_is_evaluated(const RelOptInfo* rel, const JoinSide& side) {
    List* restrictions = NIL;
    ListCell* cell = nullptr;
    foreach (cell, rel->baserestrictinfo) {
        restrictions = lappend(restrictions, lfirst_node(RestrictInfo, cell)->clause);
    }
    List* all = NIL;
    for (void* expression : std::initializer_list<void*>{restrictions, side.guards, side.key,
                                                         side.block_keys, side.order_key}) {
        all = lappend(all, expression);
    }
    return all;
}

bool can_give_any_column(const Path* path) {
    if (path->pathtype == T_Gather) {
        return can_give_any_column(reinterpret_cast<const GatherPath*>(path)->subpath);
    }
    return path->pathtype == T_SeqScan || path->pathtype == T_IndexScan ||
           path->pathtype == T_BitmapHeapScan || path->pathtype == T_CteScan;
}

Path* with_columns(PlannerInfo* root, Path* path, PathTarget* target) {
    if (path->pathtype != T_Gather) {
        return &create_projection_path(root, path->parent, path, target)->path;
    }
    Path* scan = with_columns(root, castNode(GatherPath, path)->subpath, target);
    return &create_gather_path(root, path->parent, scan, target, nullptr, &path->rows)->path;
}

}  // namespace

// A recheck of locked or updated rows gives each side a row of its own, so it needs two scans. So
// do a measure that is not symmetric, and the elements of arrays.
bool is_self_join(PlannerInfo* root, const JoinInputs& inputs, const JoinPlan& plan) {
    if (!is_symmetric(plan.measure) || plan.element_test != nullptr ||
        !IS_SIMPLE_REL(inputs.outer) || !IS_SIMPLE_REL(inputs.inner) ||
        root->parse->commandType != CMD_SELECT || root->rowMarks != NIL ||
        inputs.outer->userid != inputs.inner->userid ||
        !are_same_relation(planner_rt_fetch(inputs.outer->relid, root),
                           planner_rt_fetch(inputs.inner->relid, root))) {
        return false;
    }
    List* outer = all_that_is_evaluated(inputs.outer, plan.outer);
    return equal(outer, on_outer_side(inputs, all_that_is_evaluated(inputs.inner, plan.inner))) &&
           !contain_volatile_functions(as_node(outer));
}

Path* scan_for_both_sides(PlannerInfo* root, const JoinInputs& inputs, Path* outer,
                          JoinPlan& plan) {
    PathTarget* target = copy_pathtarget(outer->pathtarget);
    List* twins = NIL;
    ListCell* cell = nullptr;
    foreach (cell, inputs.inner->reltarget->exprs) {
        if (!IsA(lfirst(cell), Var)) {
            return nullptr;
        }
        Node* twin = on_outer_side(inputs, lfirst(cell));
        add_new_column_to_pathtarget(target, as_expr(twin));
        int position = 0;
        while (!equal(list_nth(target->exprs, position), twin)) {
            ++position;
        }
        twins = lappend(twins, makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
                                         Int32GetDatum(position), false, true));
    }
    if (list_length(target->exprs) > list_length(outer->pathtarget->exprs)) {
        if (!can_give_any_column(outer)) {
            return nullptr;
        }
        outer = with_columns(root, outer, set_pathtarget_cost_width(root, target));
    }
    plan.twin_columns = twins;
    plan.outer_column_count = list_length(target->exprs);
    return outer;
}

}  // namespace simjoin::pg
