#include "pg/join_node/plan.h"

#include "pg/node/custom_scan.h"
#include "pg/planner/elements.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

// Each lists its fields once, for packing and for unpacking.
template <typename Visit>
void for_each_expression(JoinPlan& plan, Visit visit) {
    for (JoinSide* side : {&plan.outer, &plan.inner}) {
        visit(side->guards);
        visit(side->key);
        visit(side->block_keys);
        visit(side->order_key);
        visit(side->array);
        visit(side->element);
        visit(side->element_guards);
    }
    visit(plan.limit);
    visit(plan.similarity);
    visit(plan.equalities);
    visit(plan.order);
    visit(plan.gate);
    visit(plan.score_filter);
    visit(plan.join_filter);
    visit(plan.element_test);
    visit(plan.filter);
    visit(plan.twin_columns);
}

template <typename Visit>
void for_each_number(JoinPlan& plan, Visit visit) {
    visit(plan.join_type);
    visit(plan.measure);
    visit(plan.comparison);
    visit(plan.on_words);
    visit(plan.is_implied);
    visit(plan.query_is_outer);
    visit(plan.pair_order);
    visit(plan.order_is_descending);
    visit(plan.outer_column_count);
    visit(plan.is_shared);
}

// The children's columns as the output refers to them, looking inside placeholders computed here.
List* columns_in_output(Node* output, const List* inputs) {
    List* found = NIL;
    List* columns = pull_var_clause(output, PVC_INCLUDE_PLACEHOLDERS);
    ListCell* cell = nullptr;
    foreach (cell, columns) {
        auto* column = static_cast<Node*>(lfirst(cell));
        if (IsA(column, PlaceHolderVar) && find_column(inputs, column) == nullptr) {
            Expr* contents = castNode(PlaceHolderVar, column)->phexpr;
            found =
                list_concat(found, columns_in_output(reinterpret_cast<Node*>(contents), inputs));
        } else {
            found = lappend(found, column);
        }
    }
    return found;
}

Plan* make_join_plan(PlannerInfo* root, RelOptInfo* /*rel*/, CustomPath* path, List* targets,
                     List* /*clauses*/, List* children) {
    List* inputs = without_row_identities(
        root, list_concat_copy(static_cast<Path*>(linitial(path->custom_paths))->pathtarget->exprs,
                               static_cast<List*>(lthird(path->custom_private))));
    List* output = path->path.pathtarget->exprs;
    List* columns =
        respell_list(inputs, columns_in_output(reinterpret_cast<Node*>(output), inputs));

    CustomScan* scan = makeNode(CustomScan);
    scan->scan.plan.targetlist = targets;
    scan->flags = path->flags;
    scan->custom_plans = children;
    scan->custom_exprs = respell_list(static_cast<List*>(linitial(path->custom_private)), columns);
    // The planner replaces each element in the expressions by a reference to its column.
    scan->custom_scan_tlist = scan_columns(list_concat(columns, elements_in(scan->custom_exprs)));
    scan->custom_private = static_cast<List*>(lsecond(path->custom_private));
    scan->methods = path->methods == &kUnionPathMethods ? &kUnionScanMethods : &kJoinScanMethods;
    return &scan->scan.plan;
}

}  // namespace

const CustomPathMethods kJoinPathMethods = {kJoinNodeName, make_join_plan, nullptr};
const CustomPathMethods kUnionPathMethods = {kJoinNodeName, make_join_plan, nullptr};

List* pack_expressions(const JoinPlan& plan) {
    List* packed = NIL;
    JoinPlan fields = plan;
    for_each_expression(fields, [&](auto* field) { packed = lappend(packed, field); });
    return packed;
}

List* pack_numbers(const JoinPlan& plan) {
    List* packed = NIL;
    JoinPlan fields = plan;
    for_each_number(fields,
                    [&](auto field) { packed = lappend_int(packed, static_cast<int>(field)); });
    return packed;
}

JoinPlan unpack_plan(List* expressions, List* numbers) {
    JoinPlan plan = {};
    int position = 0;
    for_each_expression(plan, [&]<typename Field>(Field*& field) {
        field = static_cast<Field*>(list_nth(expressions, position++));
    });
    position = 0;
    for_each_number(plan, [&]<typename Field>(Field& field) {
        field = static_cast<Field>(list_nth_int(numbers, position++));
    });
    return plan;
}

int child_column_count(const CustomScan* scan) {
    return list_length(scan->custom_scan_tlist) - list_length(elements_in(scan->custom_scan_tlist));
}

List* without_row_identities(const PlannerInfo* root, List* columns) {
    List* replaced = NIL;
    ListCell* cell = nullptr;
    foreach (cell, columns) {
        void* column = lfirst(cell);
        if (IsA(column, Var) && castNode(Var, column)->varno == ROWID_VAR) {
            const auto* identity = list_nth_node(RowIdentityVarInfo, root->row_identity_vars,
                                                 castNode(Var, column)->varattno - 1);
            if (identity->rowidvar->varattno < 0) {
                auto* own = static_cast<Var*>(copyObjectImpl(identity->rowidvar));
                own->varno = root->parse->resultRelation;
                own->varnosyn = 0;
                column = own;
            }
        }
        replaced = lappend(replaced, column);
    }
    return replaced;
}

bool can_describe_columns(const PlannerInfo* root, const RelOptInfo* join, const RelOptInfo* outer,
                          const RelOptInfo* inner) {
    List* inputs = without_row_identities(
        root, list_concat_copy(outer->reltarget->exprs, inner->reltarget->exprs));
    ListCell* cell = nullptr;
    foreach (cell, inputs) {
        // That leaves out the whole rows of partitions, and what identifies a foreign table's rows.
        const auto* input = static_cast<Node*>(lfirst(cell));
        const bool is_column =
            IsA(input, PlaceHolderVar) ||
            (IsA(input, Var) && reinterpret_cast<const Var*>(input)->varno != ROWID_VAR);
        if (!is_column) {
            return false;
        }
    }
    List* used =
        columns_in_output(as_node(without_row_identities(root, join->reltarget->exprs)), inputs);
    foreach (cell, used) {
        const auto* column = static_cast<Node*>(lfirst(cell));
        if (!equal(column, find_column(used, column))) {
            return false;
        }
    }
    return true;
}

}  // namespace simjoin::pg
