#include "pg/index_plan/stand_ins.h"

#include "pg/index_plan/paths.h"
#include "pg/planner/bounds.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/restrictinfo.h>
}

namespace simjoin::pg {
namespace {

// A stand-in calls an index operator's function, with a pointer to its StandIn as a further
// argument. It is never executed, and no query can spell a constant of that type.
enum StandInArgument { kValue, kCondition, kPointer, kStandInArguments };

const StandIn* stand_in_among(List* arguments) {
    if (list_length(arguments) != kStandInArguments || !IsA(llast(arguments), Const)) {
        return nullptr;
    }
    const auto* pointer = llast_node(Const, arguments);
    return pointer->consttype == INTERNALOID && !pointer->constisnull
               ? reinterpret_cast<const StandIn*>(DatumGetPointer(pointer->constvalue))
               : nullptr;
}

// The plan depends on these functions, so a GRANT or REVOKE has it made again.
bool is_restricted(Oid function, void* /*context*/) {
    return function_aclcheck(function, ACL_ID_PUBLIC) != ACLCHECK_OK;
}

bool calls_restricted(Node* node, void* context) {
    return node != nullptr &&
           (check_functions_in_node(node, is_restricted, context) ||
            expression_tree_walker(node, as_tree_callback(calls_restricted), context));
}

// The operator for the index, which has a screen only where it has no exact one.
Oid operator_for(const IndexOptInfo* index, bool is_screen) {
    const Oid match = is_screen ? InvalidOid : operator_of(index, kMatchStrategy);
    return OidIsValid(match) ? match : operator_of(index, kScreenStrategy);
}

// `a ~= ANY (b)` as `a ~= b`, or NULL.
Expr* as_single_match(Expr* clause) {
    if (!IsA(clause, ScalarArrayOpExpr) || !castNode(ScalarArrayOpExpr, clause)->useOr) {
        return nullptr;
    }
    const auto* any = castNode(ScalarArrayOpExpr, clause);
    return make_opclause(any->opno, BOOLOID, false, as_expr(linitial(any->args)),
                         as_expr(lsecond(any->args)), InvalidOid, any->inputcollid);
}

bool put_for_clause(PlannerInfo* root, List* indexes, StandIn& stand_in, bool is_list) {
    const SimilarityClause& clause = stand_in.clause;
    ListCell* cell = nullptr;
    foreach (cell, indexes) {
        auto* index = lfirst_node(IndexOptInfo, cell);
        const std::optional<Operands> operands =
            match_operands(root, index, clause.measure, clause.on_words, clause.left, clause.right);
        const Oid index_operator = operator_for(index, stand_in.is_screen);
        if (!operands || !OidIsValid(index_operator) ||
            (is_list && operands->query != clause.right)) {
            continue;
        }
        Expr* condition = pack_condition(clause, operands->query);
        if (!is_pseudo_constant_for_index(root, as_node(condition), index) ||
            (stand_in.is_screen && !is_discreet(index))) {
            continue;
        }
        // The RestrictInfo caches its cost, which must be that of the real clause.
        QualCost cost;
        cost_qual_eval_node(&cost, as_node(stand_in.info), root);
        // The executor checks the right to call a clause's functions only if it keeps the clause.
        stand_in.is_lossy =
            clause.needs_recheck || calls_restricted(as_node(stand_in.original), nullptr);
        Const* pointer = makeConst(INTERNALOID, -1, InvalidOid, sizeof(Datum),
                                   PointerGetDatum(&stand_in), false, true);
        stand_in.info->clause = call_function(get_opcode(index_operator), BOOLOID,
                                              {operands->value, condition, as_expr(pointer)});
        stand_in.info->leakproof = stand_in.was_leakproof || stand_in.is_screen;
        return true;
    }
    return false;
}

StandIn* put_stand_in(PlannerInfo* root, List* indexes, RestrictInfo* info, bool is_screen) {
    constexpr double kUsualQueries = 10;
    RelOptInfo* rel = linitial_node(IndexOptInfo, indexes)->rel;
    StandIn& stand_in =
        *copy_to_context(StandIn{{},
                                 1,
                                 is_screen || !restriction_is_securely_promotable(info, rel),
                                 false,
                                 info,
                                 info->clause,
                                 info->leakproof});
    const auto put = [&](const SimilarityClause& clause, bool is_list) {
        stand_in.clause = clause;
        return put_for_clause(root, indexes, stand_in, is_list);
    };

    if (Expr* single = as_single_match(info->clause)) {
        const std::optional<SimilarityClause> clause = recognize_stated_clause(single);
        if (clause && compares_strings(clause->measure)) {
            List* queries = elements_of(clause->right);
            stand_in.queries = queries != NIL ? list_length(queries) : kUsualQueries;
            return put(*clause, true) ? &stand_in : nullptr;
        }
    }
    if (const auto clause = recognize_stated_clause(info->clause); clause && put(*clause, false)) {
        return &stand_in;
    }
    ListCell* cell = nullptr;
    foreach (cell, implied_bounds(info->clause, rel->relid)) {
        if (put(*static_cast<SimilarityClause*>(lfirst(cell)), false)) {
            return &stand_in;
        }
    }
    return nullptr;
}

List* index_condition_for(SupportRequestIndexCondition* request) {
    const IndexOptInfo* index = request->index;
    if (!IsA(request->node, FuncExpr) || !is_ours(index) || request->indexarg != kValue ||
        request->indexcol != value_column(index)) {
        return NIL;
    }
    List* arguments = castNode(FuncExpr, request->node)->args;
    const StandIn* stand_in = stand_in_among(arguments);
    if (stand_in == nullptr || index::kind_serving(stand_in->clause.measure) != value_kind(index) ||
        (stand_in->is_screen && !is_discreet(index))) {
        return NIL;
    }
    const Oid index_operator = operator_for(index, stand_in->is_screen);
    if (!OidIsValid(index_operator)) {
        return NIL;
    }
    request->lossy = stand_in->is_lossy || index_operator == operator_of(index, kScreenStrategy);
    return lappend(
        NIL, make_opclause(index_operator, BOOLOID, false, as_expr(list_nth(arguments, kValue)),
                           as_expr(list_nth(arguments, kCondition)), InvalidOid, InvalidOid));
}

}  // namespace

Selectivity StandIn::selectivity(PlannerInfo* root) const {
    return std::min(1.0, queries * pair_selectivity(root, clause));
}

List* put_stand_ins(PlannerInfo* root, List* indexes, List* clauses, bool are_screens) {
    List* stand_ins = NIL;
    ListCell* cell = nullptr;
    foreach (cell, clauses) {
        Node* clause = as_node(lfirst(cell));
        auto* info = IsA(clause, RestrictInfo) ? castNode(RestrictInfo, clause) : nullptr;
        if (info == nullptr || restriction_is_or_clause(info)) {
            List* parts =
                castNode(BoolExpr, info == nullptr ? clause : as_node(info->orclause))->args;
            stand_ins = list_concat(stand_ins, put_stand_ins(root, indexes, parts, are_screens));
        } else if (stand_in_of(info) == nullptr) {
            StandIn* stand_in = put_stand_in(root, indexes, info, are_screens);
            stand_ins = stand_in != nullptr ? lappend(stand_ins, stand_in) : stand_ins;
        }
    }
    return stand_ins;
}

void remove_stand_ins(List* stand_ins) {
    ListCell* cell = nullptr;
    foreach (cell, stand_ins) {
        const auto* stand_in = static_cast<StandIn*>(lfirst(cell));
        stand_in->info->clause = stand_in->original;
        stand_in->info->leakproof = stand_in->was_leakproof;
    }
}

const StandIn* stand_in_of(const RestrictInfo* info) {
    return IsA(info->clause, FuncExpr) ? stand_in_among(castNode(FuncExpr, info->clause)->args)
                                       : nullptr;
}

Node* support_index_condition(Node* request) {
    if (IsA(request, SupportRequestIndexCondition)) {
        return as_node(index_condition_for(castNode(SupportRequestIndexCondition, request)));
    }
    if (IsA(request, SupportRequestSelectivity)) {
        auto* estimate = castNode(SupportRequestSelectivity, request);
        if (const StandIn* stand_in = stand_in_among(estimate->args)) {
            estimate->selectivity = stand_in->selectivity(estimate->root);
            return request;
        }
    }
    return nullptr;
}

}  // namespace simjoin::pg
