#include "pg/index_plan/planned_index.h"

#include <string_view>

#include "pg/index/access_method.h"
#include "pg/index/open_index.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/transam.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/appendinfo.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

// Calls simjoin_words(text), if that is the function that the last column ends in.
Expr* as_words(const IndexOptInfo* index, Expr* text) {
    if (index->indexkeys[value_column(index)] != 0 || !IsA(llast(index->indexprs), FuncExpr)) {
        return nullptr;
    }
    const auto* indexed = llast_node(FuncExpr, index->indexprs);
    const char* symbol = c_symbol(indexed->funcid);
    if (symbol == nullptr || std::string_view(symbol) != "simjoin_words") {
        return nullptr;
    }
    FuncExpr* call = makeNode(FuncExpr);
    *call = *indexed;
    call->args = lappend(NIL, text);
    return as_expr(call);
}

// What the parser has cast to text, if that is a char(n).
Expr* as_padded(Expr* text) {
    const Call cast = as_call(without_relabeling(text));
    return cast.function == F_TEXT_BPCHAR ? cast.argument(0) : nullptr;
}

bool is_users_function(Oid function, void* /*context*/) {
    return function >= FirstUnpinnedObjectId && c_symbol(function) == nullptr;
}

// A domain's constraints can call anything.
bool calls_users_function(Node* node, void* context) {
    return node != nullptr &&
           (IsA(node, CoerceToDomain) ||
            check_functions_in_node(node, is_users_function, context) ||
            expression_tree_walker(node, as_tree_callback(calls_users_function), context));
}

void visit_paths(List* paths, void (*function)(IndexPath*, void*), void* context) {
    ListCell* cell = nullptr;
    foreach (cell, paths) {
        Node* path = as_node(lfirst(cell));
        if (IsA(path, IndexPath) && is_ours(castNode(IndexPath, path)->indexinfo)) {
            function(castNode(IndexPath, path), context);
        }
        visit_paths(IsA(path, BitmapHeapPath)
                        ? lappend(NIL, castNode(BitmapHeapPath, path)->bitmapqual)
                    : IsA(path, BitmapAndPath) ? castNode(BitmapAndPath, path)->bitmapquals
                    : IsA(path, BitmapOrPath)  ? castNode(BitmapOrPath, path)->bitmapquals
                                               : NIL,
                    function, context);
    }
}

}  // namespace

bool is_ours(const IndexOptInfo* index) {
    return index->amcostestimate ==
           reinterpret_cast<decltype(index->amcostestimate)>(estimate_scan_cost);
}

Contents describe_contents(const IndexOptInfo* index) {
    Relation relation = index_open(index->indexoid, NoLock);
    const index::Meta meta = guard_index(relation, [&] {
        BufferPager pager(relation);
        return index::read_meta(pager);
    });
    const bool is_stale = warn_if_stale(relation, meta);
    index_close(relation, NoLock);
    return {meta, index->tuples, is_stale};
}

Oid operator_of(const IndexOptInfo* index, uint16 strategy) {
    const int column = value_column(index);
    const Oid left = strategy >= kScreenStrategy ? ANYELEMENTOID : index->opcintype[column];
    return get_opfamily_member(index->opfamily[column], left,
                               strategy == kDistanceStrategy ? left : RECORDOID,
                               static_cast<int16>(strategy));
}

std::optional<Operands> match_operands(PlannerInfo* root, IndexOptInfo* index, Measure measure,
                                       bool on_words, Expr* left, Expr* right) {
    const Oid type = index->opcintype[value_column(index)];
    if (index::kind_serving(measure) != value_kind(index)) {
        return {};
    }
    for (Operands operands : {Operands{left, right}, Operands{right, left}}) {
        if (on_words) {
            operands = {as_words(index, operands.value), as_words(index, operands.query)};
        } else if (type == ANYNONARRAYOID) {
            operands.value = as_padded(operands.value);
        }
        if (operands.value != nullptr &&
            match_index_to_operand(as_node(operands.value), value_column(index), index) &&
            is_pseudo_constant_for_index(root, as_node(operands.query), index)) {
            return operands;
        }
        if (!is_symmetric(measure)) {
            break;
        }
    }
    return {};
}

// The expressions of an index without a predicate have been computed for every row already.
bool is_discreet(const IndexOptInfo* index) {
    Node* expressions = as_node(index->indexprs);
    return !contain_leaked_vars(expressions) ||
           (index->indpred == NIL && !calls_users_function(expressions, nullptr));
}

Expr* for_member(PlannerInfo* root, const RelOptInfo* rel, Expr* expression) {
    if (rel->reloptkind != RELOPT_OTHER_MEMBER_REL) {
        return expression;
    }
    AppendRelInfo* member = root->append_rel_array[rel->relid];
    Expr* for_parent = for_member(root, root->simple_rel_array[member->parent_relid], expression);
    return as_expr(adjust_appendrel_attrs(root, as_node(for_parent), 1, &member));
}

void for_each_index_path(RelOptInfo* rel, void (*function)(IndexPath*, void*), void* context) {
    visit_paths(rel->pathlist, function, context);
    visit_paths(rel->partial_pathlist, function, context);
}

}  // namespace simjoin::pg
