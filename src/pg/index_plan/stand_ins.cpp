#include "pg/index_plan/stand_ins.h"

#include "pg/index_plan/paths.h"
#include "pg/planner/bounds.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"
#include "pg/server/privileges.h"

extern "C" {
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <nodes/supportnodes.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/restrictinfo.h>
#include <utils/fmgroids.h>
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

// What a clause states outright that an index could search for.
struct StatedSearch {
    SimilarityClause clause;
    std::optional<PatternSyntax> pattern;
    bool is_list;
};

// Under a nondeterministic collation, a match need not have the pattern's characters.
std::optional<PatternSyntax> pattern_syntax(Expr* clause) {
    const Oid function = as_call(clause).function;
    const bool is_like = function == F_TEXTLIKE || function == F_LIKE_TEXT_TEXT;
    if (!is_like && function != F_STARTS_WITH) {
        return {};
    }
    const Oid collation = exprInputCollation(as_node(clause));
    if (!OidIsValid(collation) || !get_collation_isdeterministic(collation)) {
        return {};
    }
    return is_like ? PatternSyntax::Like : PatternSyntax::StartsWith;
}

std::optional<StatedSearch> stated_search(Expr* clause) {
    Expr* single = as_single_match(clause);
    const bool is_list = single != nullptr;
    single = is_list ? single : clause;
    if (const std::optional<PatternSyntax> syntax = pattern_syntax(single)) {
        const Call call = as_call(single);
        const Measure measure =
            syntax == PatternSyntax::Like ? Measure::SubstringDistance : Measure::PrefixDistance;
        return StatedSearch{{measure, Comparison::Within, call.argument(0), call.argument(1),
                             float8_constant(0), false, true},
                            syntax,
                            is_list};
    }
    const std::optional<SimilarityClause> stated = recognize_stated_clause(single);
    // In `a <~> b = ANY (c)`, the list is one of limits.
    if (!stated || (is_list && (!compares_strings(stated->measure) ||
                                stated->right != as_call(single).argument(1)))) {
        return {};
    }
    return StatedSearch{*stated, {}, is_list};
}

// A known pattern is as hard to find as its longest literal. In a list of parts, the first stands
// for all, and a NULL for one that is not known.
SimilarityClause as_estimated(const StatedSearch& search) {
    SimilarityClause clause = search.clause;
    if (search.is_list && !is_symmetric(clause.measure)) {
        List* queries = elements_of(clause.right);
        clause.right =
            as_expr(queries != NIL ? linitial(queries) : makeNullConst(TEXTOID, -1, InvalidOid));
    }
    if (search.pattern && IsA(clause.right, Const) && !castNode(Const, clause.right)->constisnull) {
        auto* text = castNode(Const, copyObjectImpl(clause.right));
        const Literal& longest = literals_of(text->constvalue, *search.pattern).front();
        text->constvalue = longest.text;
        clause.right = as_expr(text);
        clause.measure = longest.measure;
    }
    return clause;
}

bool put_for_search(PlannerInfo* root, List* indexes, StandIn& stand_in,
                    const StatedSearch& search) {
    constexpr double kUsualQueries = 10;
    const SimilarityClause& clause = search.clause;
    ListCell* cell = nullptr;
    foreach (cell, indexes) {
        auto* index = lfirst_node(IndexOptInfo, cell);
        const std::optional<Operands> operands =
            match_operands(root, index, clause.measure, clause.on_words, clause.left, clause.right);
        const Oid index_operator = operator_for(index, stand_in.is_screen);
        if (!operands || !OidIsValid(index_operator) ||
            (search.is_list && operands->query != clause.right)) {
            continue;
        }
        Expr* condition = search.pattern ? pack_pattern(operands->query, *search.pattern)
                                         : pack_condition(clause, operands->query);
        if (!is_pseudo_constant_for_index(root, as_node(condition), index) ||
            (stand_in.is_screen && !is_discreet(index))) {
            continue;
        }
        // The RestrictInfo caches its cost, which must be that of the real clause.
        QualCost cost;
        cost_qual_eval_node(&cost, as_node(stand_in.info), root);
        stand_in.clause = as_estimated(search);
        if (search.is_list) {
            List* queries = elements_of(clause.right);
            stand_in.queries = queries != NIL ? list_length(queries) : kUsualQueries;
        }
        // The executor checks the right to call a clause's functions only if it keeps the clause.
        stand_in.is_lossy = clause.needs_recheck || calls_restricted(as_node(stand_in.original));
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
    RelOptInfo* rel = linitial_node(IndexOptInfo, indexes)->rel;
    StandIn& stand_in =
        *copy_to_context(StandIn{{},
                                 1,
                                 is_screen || !restriction_is_securely_promotable(info, rel),
                                 false,
                                 info,
                                 info->clause,
                                 info->leakproof});
    if (const std::optional<StatedSearch> search = stated_search(info->clause);
        search && put_for_search(root, indexes, stand_in, *search)) {
        return &stand_in;
    }
    ListCell* cell = nullptr;
    foreach (cell, implied_bounds(root, info->clause, rel->relid)) {
        const auto* bound = static_cast<SimilarityClause*>(lfirst(cell));
        if (put_for_search(root, indexes, stand_in, {*bound, {}, false})) {
            return &stand_in;
        }
    }
    return nullptr;
}

// A clause such as `greatest(s, t) > 0.9` is shown as the OR that it implies, for a bitmap scan of
// several indexes. Such a scan always tests the clause itself as well.
List* put_alternatives(PlannerInfo* root, List* indexes, RestrictInfo* info) {
    const Index searched = linitial_node(IndexOptInfo, indexes)->rel->relid;
    List* alternatives = alternative_bounds(root, info->clause, searched);
    List* arms = NIL;
    ListCell* cell = nullptr;
    foreach (cell, alternatives) {
        Expr* test = static_cast<AlternativeBound*>(lfirst(cell))->test;
        if (!may_plan_call(root, as_node(test))) {
            return NIL;
        }
        arms = lappend(arms, make_simple_restrictinfo(root, test));
        llast_node(RestrictInfo, arms)->security_level = info->security_level;
    }
    List* stand_ins = list_length(arms) > 1 ? put_stand_ins(root, indexes, arms, false) : NIL;
    if (stand_ins == NIL) {
        return NIL;
    }
    QualCost cost;
    cost_qual_eval_node(&cost, as_node(info), root);
    info->orclause = make_orclause(arms);
    return lappend(stand_ins, copy_to_context(StandIn{
                                  {}, 1, false, true, info, info->clause, info->leakproof}));
}

// The planner offers a stand-in to every index whose column it takes for the value, and it sees no
// difference between text and its cast to char(n). So the operands are matched again.
List* index_condition_for(SupportRequestIndexCondition* request) {
    IndexOptInfo* index = request->index;
    if (!IsA(request->node, FuncExpr) || !is_ours(index) || request->indexarg != kValue ||
        request->indexcol != value_column(index)) {
        return NIL;
    }
    List* arguments = castNode(FuncExpr, request->node)->args;
    const StandIn* stand_in = stand_in_among(arguments);
    if (stand_in == nullptr || (stand_in->is_screen && !is_discreet(index))) {
        return NIL;
    }
    const SimilarityClause& clause = stand_in->clause;
    const std::optional<Operands> operands = match_operands(
        request->root, index, clause.measure, clause.on_words, clause.left, clause.right);
    const Oid index_operator = operator_for(index, stand_in->is_screen);
    if (!operands || !equal(operands->value, list_nth(arguments, kValue)) ||
        !OidIsValid(index_operator)) {
        return NIL;
    }
    request->lossy = stand_in->is_lossy || index_operator == operator_of(index, kScreenStrategy);
    Expr* condition =
        make_opclause(index_operator, BOOLOID, false, operands->value,
                      as_expr(list_nth(arguments, kCondition)), InvalidOid, InvalidOid);
    return may_plan_call(request->root, as_node(condition)) ? lappend(NIL, condition) : NIL;
}

// Nothing that could raise an error, run a user's code, or be unknown to a parallel worker.
bool is_fixed(Expr* expression) {
    expression = without_relabeling(expression);
    const Call cast = as_call(expression);
    if (cast.function == F_FLOAT8_INT2 || cast.function == F_FLOAT8_INT4 ||
        cast.function == F_FLOAT8_INT8 || cast.function == F_FLOAT8_FLOAT4) {
        return is_fixed(cast.argument(0));
    }
    return IsA(expression, Const) ||
           (IsA(expression, Param) && castNode(Param, expression)->paramkind == PARAM_EXTERN);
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
            if (StandIn* stand_in = put_stand_in(root, indexes, info, are_screens)) {
                stand_ins = lappend(stand_ins, stand_in);
            } else if (!are_screens) {
                stand_ins = list_concat(stand_ins, put_alternatives(root, indexes, info));
            }
        }
    }
    return stand_ins;
}

void remove_stand_ins(List* stand_ins) {
    ListCell* cell = nullptr;
    foreach (cell, stand_ins) {
        const auto* stand_in = static_cast<StandIn*>(lfirst(cell));
        stand_in->info->clause = stand_in->original;
        stand_in->info->orclause = nullptr;
        stand_in->info->leakproof = stand_in->was_leakproof;
    }
}

bool has_fixed_query(Expr* clause) {
    const std::optional<StatedSearch> search = stated_search(clause);
    return search && (is_fixed(search->clause.left) || is_fixed(search->clause.right)) &&
           (search->clause.limit == nullptr || is_fixed(search->clause.limit));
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
