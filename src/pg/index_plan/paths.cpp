// The hooks that give the planner its scans of our indexes.
//
// The planner does all the matching of clauses itself, on a description that suits it: a leading
// column is shown as one of a hash index, a similarity clause as a stand-in (stand_ins.h), and a
// sort key as an operator (ordered_paths.cpp). The paths are then put in the index's own terms.
#include <utility>

#include "pg/index/access_method.h"
#include "pg/index_plan/ordered_paths.h"
#include "pg/index_plan/stand_ins.h"
#include "pg/index_plan/view_conditions.h"
#include "pg/server/privileges.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <optimizer/plancat.h>
#include <optimizer/restrictinfo.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

get_relation_info_hook_type next_info_hook = nullptr;
set_rel_pathlist_hook_type next_path_hook = nullptr;

List* our_indexes(const RelOptInfo* rel) {
    List* indexes = NIL;
    ListCell* cell = nullptr;
    foreach (cell, rel->indexlist) {
        if (is_ours(lfirst_node(IndexOptInfo, cell))) {
            indexes = lappend(indexes, lfirst(cell));
        }
    }
    return indexes;
}

// The index returns rows whose leading column is NULL, but the planner takes a strict screen to
// rule them out, and drops a policy that does. The screen is strict until the extension is updated.
bool can_screen_groups(PlannerInfo* root, const IndexOptInfo* index) {
    const Oid screen = operator_of(index, kScreenStrategy);
    return OidIsValid(screen) && (root->qual_security_level == 0 || !op_strict(screen)) &&
           may_plan_call(root, as_node(call_function(get_opcode(screen), BOOLOID, {})));
}

// A stale index can list its rows, but a stale predicate may have left some out.
bool may_lack_rows(const IndexOptInfo* index) {
    return index->indpred != NIL && describe_contents(index).is_stale;
}

void describe_indexes(PlannerInfo* root, Oid table, bool is_parent, RelOptInfo* rel) {
    if (next_info_hook != nullptr) {
        next_info_hook(root, table, is_parent, rel);
    }
    ListCell* cell = nullptr;
    foreach (cell, our_indexes(rel)) {
        auto* index = lfirst_node(IndexOptInfo, cell);
        if (may_lack_rows(index)) {
            rel->indexlist = list_delete_ptr(rel->indexlist, index);
            continue;
        }
        index->amcanorderbyop = false;
        for (int column = 0; column < value_column(index); ++column) {
            const Oid type =
                exprType(as_node(list_nth_node(TargetEntry, index->indextlist, column)->expr));
            index->opfamily[column] =
                can_screen_groups(root, index)
                    ? lookup_type_cache(type, TYPECACHE_HASH_OPFAMILY)->hash_opf
                    : InvalidOid;
            index->amsearcharray = true;
        }
    }
}

// `leading = value` or `leading = ANY (values)` as a screen.
Expr* screen_for_equality(Oid screen, Expr* equality) {
    const bool is_list = IsA(equality, ScalarArrayOpExpr);
    List* operands =
        is_list ? castNode(ScalarArrayOpExpr, equality)->args : castNode(OpExpr, equality)->args;
    return make_opclause(screen, BOOLOID, false, as_expr(linitial(operands)),
                         pack_equality(as_expr(lsecond(operands)), is_list), InvalidOid,
                         InvalidOid);
}

// A screen takes the place of its clause altogether, so that the clause stays among the plan's
// filters, behind any policy, and a bitmap scan does not use it to recheck rows before that.
void settle_screens(IndexPath* path, void* planner) {
    auto* root = static_cast<PlannerInfo*>(planner);
    const Oid screen = operator_of(path->indexinfo, kScreenStrategy);
    const auto is_screen = [&](const Expr* clause) {
        return is_opclause(clause) && reinterpret_cast<const OpExpr*>(clause)->opno == screen;
    };
    ListCell* cell = nullptr;
    foreach (cell, path->indexclauses) {
        auto* clause = lfirst_node(IndexClause, cell);
        auto* condition = linitial_node(RestrictInfo, clause->indexquals);
        if (clause->indexcol < value_column(path->indexinfo) && !is_screen(condition->clause)) {
            condition =
                make_simple_restrictinfo(root, screen_for_equality(screen, condition->clause));
        }
        if (is_screen(condition->clause)) {
            clause->rinfo = condition;
            clause->indexquals = lappend(NIL, condition);
            clause->lossy = true;
        }
    }
}

// For as long as it takes to make their paths, the view's table has the outer query's conditions
// too. Only our indexes may see them.
void add_paths_in_view(PlannerInfo* root, RelOptInfo* rel, List* indexes) {
    List* conditions = NIL;
    ListCell* cell = nullptr;
    foreach (cell, conditions_outside_view(root, rel)) {
        if (put_stand_ins(root, indexes, lappend(NIL, lfirst(cell)), true) != NIL) {
            conditions = lappend(conditions, lfirst(cell));
        }
    }
    if (conditions == NIL) {
        return;
    }
    const RelOptInfo before = *rel;
    rel->baserestrictinfo = list_concat_copy(rel->baserestrictinfo, conditions);
    rel->rows =
        clamp_row_est(rel->rows * clauselist_selectivity(root, conditions, 0, JOIN_INNER, nullptr));
    rel->indexlist = indexes;
    foreach (cell, indexes) {
        List*& clauses = lfirst_node(IndexOptInfo, cell)->indrestrictinfo;
        clauses = list_concat_copy(clauses, conditions);
    }
    create_index_paths(root, rel);
    foreach (cell, indexes) {
        List*& clauses = lfirst_node(IndexOptInfo, cell)->indrestrictinfo;
        clauses = list_difference_ptr(clauses, conditions);
    }
    rel->baserestrictinfo = before.baserestrictinfo;
    rel->rows = before.rows;
    rel->indexlist = before.indexlist;
}

void add_index_paths(PlannerInfo* root, RelOptInfo* rel, Index number, RangeTblEntry* entry) {
    if (next_path_hook != nullptr) {
        next_path_hook(root, rel, number, entry);
    }
    List* indexes = our_indexes(rel);
    if (indexes == NIL || entry->inh || entry->tablesample != nullptr || IS_DUMMY_REL(rel)) {
        return;
    }
    List* stand_ins =
        put_stand_ins(root, indexes, list_concat_copy(rel->baserestrictinfo, rel->joininfo), false);
    if (stand_ins != NIL) {
        create_index_paths(root, rel);
    }
    ListCell* cell = nullptr;
    foreach (cell, indexes) {
        add_ordered_paths(root, lfirst_node(IndexOptInfo, cell));
    }
    add_paths_in_view(root, rel, indexes);
    remove_stand_ins(stand_ins);
    for_each_index_path(rel, settle_screens, root);
}

}  // namespace

void install_index_path_hook() {
    next_info_hook = std::exchange(get_relation_info_hook, describe_indexes);
    next_path_hook = std::exchange(set_rel_pathlist_hook, add_index_paths);
}

}  // namespace simjoin::pg
