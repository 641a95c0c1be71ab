#include "pg/planner/bounds.h"

#include <cmath>

#include "pg/planner/formula_builder.h"
#include "pg/planner/operand_length.h"
#include "pg/planner/selectivity.h"
#include "pg/server/privileges.h"
#include "pg/value/text_value.h"

extern "C" {
#include <catalog/pg_proc.h>
#include <nodes/makefuncs.h>
#include <utils/array.h>
#include <utils/catcache.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

using InputRanges = std::array<Range, Formula::kMaxSteps>;

FormulaSource& source_of(const Translation& translation, int number) {
    return *static_cast<FormulaSource*>(list_nth(translation.sources, number));
}

// Missing until the extension is updated, and where the library is loaded without it.
Oid implied_limit_function() {
    constexpr const char* kName = "simjoin_implied_limit";
    Oid found = InvalidOid;
    CatCList* functions = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(kName));
    for (int i = 0; i < functions->n_members; ++i) {
        const Oid function =
            reinterpret_cast<Form_pg_proc>(GETSTRUCT(&functions->members[i]->tuple))->oid;
        const char* symbol = c_symbol(function);
        if (symbol != nullptr && strcmp(symbol, kName) == 0 && may_execute(function)) {
            found = function;
        }
    }
    ReleaseSysCacheList(functions);
    return found;
}

bool all_exclude_something(const Formula& formula, const std::optional<Limits>& limits) {
    // More edits than this come from the bounds on a length, and not from the condition.
    constexpr double kMostEdits = 10'000;
    for (size_t i = 0; limits && i < formula.bounded_count; ++i) {
        const double limit = (*limits)[i];
        if (formula.bounded[i].quantity == Quantity::Edits ? limit > kMostEdits : limit <= 0) {
            return false;
        }
    }
    return limits.has_value();
}

// Whatever the inputs turn out to be, there must be limits, if only the loosest. Whether they are
// likely to be of use is judged by trying the kinds of number that thresholds are.
bool is_promising(const Formula& formula) {
    InputRanges inputs;
    inputs.fill(one_of(range_of_input(NAN), Range::null()));
    if (!implied_limits(formula, inputs)) {
        return false;
    }
    return std::ranges::any_of(std::array{0.8, 2.0, 80.0, 0.2}, [&](double typical) {
        inputs.fill(range_of_input(typical));
        return can_be_true(formula, inputs) &&
               all_exclude_something(formula, implied_limits(formula, inputs));
    });
}

Expr* limit_from_inputs(const Translation& translation, Oid function, int position) {
    ArrayExpr* inputs = makeNode(ArrayExpr);
    inputs->array_typeid = FLOAT8ARRAYOID;
    inputs->element_typeid = FLOAT8OID;
    inputs->elements = translation.inputs;
    inputs->location = -1;
    Const* formula = makeConst(BYTEAOID, -1, InvalidOid, -1,
                               text_datum(translation.formula.bytes()), false, false);
    return call_function(function, FLOAT8OID,
                         {as_expr(formula), integer_constant(position), as_expr(inputs)});
}

// An expression for the limit of each bounded quantity, or NIL.
List* limits_of(const Translation& translation) {
    const Formula& formula = translation.formula;
    List* expressions = NIL;
    if (translation.inputs == NIL) {
        const std::optional<Limits> limits = implied_limits(formula, {});
        for (size_t i = 0; all_exclude_something(formula, limits) && i < formula.bounded_count;
             ++i) {
            expressions = lappend(expressions, float8_constant((*limits)[i]));
        }
    } else if (const Oid function = implied_limit_function();
               OidIsValid(function) && is_promising(formula)) {
        for (int i = 0; i < formula.bounded_count; ++i) {
            expressions = lappend(expressions, limit_from_inputs(translation, function, i));
        }
    }
    return expressions;
}

Quantity own_quantity(const KnownCall& call) {
    return call.is_distance && call.role != CallRole::Complement ? Quantity::Edits
                                                                 : Quantity::Score;
}

SimilarityClause implied_clause(const KnownCall& call, Quantity quantity, Expr* limit) {
    return {.measure =
                quantity == Quantity::EditSimilarity ? similarity_of(call.measure) : call.measure,
            .comparison = Comparison::Within,
            .left = call.left,
            .right = call.right,
            .limit = limit,
            .on_words = call.on_words,
            .needs_recheck = true,
            .on_trigrams = call.on_trigrams,
            .is_implied = true};
}

// A pair whose score is exactly the limit is among those that the formula rules out, so rounding
// here can lose nothing: only pg_trgm's is coarse enough to need a margin.
AlternativeBound make_alternative(const FormulaSource& source, Quantity quantity, Expr* limit) {
    const KnownCall& call = source.call;
    Expr* value = as_float8(source.expression);
    const auto complement = [](Expr* score) {
        return float8_operation(float8_constant(1), "-", score);
    };
    if (quantity == Quantity::EditSimilarity) {
        Expr* most_edits = float8_operation(complement(limit), "*",
                                            as_float8(longer_length(call.left, call.right)));
        return {implied_clause(call, quantity, limit), float8_operation(value, "<=", most_edits)};
    }
    const auto widened = [&](Expr* score) {
        return call.on_trigrams ? float8_operation(score, "-", float8_constant(kRealRounding))
                                : score;
    };
    limit = widened(limit);
    Expr* test = float8_operation(value, call.is_distance ? "<=" : ">=",
                                  call.role == CallRole::Complement ? complement(limit) : limit);
    return {implied_clause(call, quantity, widened(limit)), test};
}

void add_bounded(Formula& formula, int source, Quantity quantity) {
    if (formula.bounded_count < Formula::kMaxBounded) {
        formula.bounded[formula.bounded_count++] = {static_cast<uint8_t>(source), quantity};
    }
}

struct RememberedLimit {
    bytea* formula;
    int32 position;
    ArrayType* inputs;
    double limit;
};

bool is_same_value(const void* a, const void* b) {
    return VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
}

double compute_limit(bytea* bytes, int32 position, ArrayType* inputs) {
    Datum* values = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(inputs, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &values,
                      &nulls, &count);
    InputRanges ranges;
    count = std::min<int>(count, ranges.size());
    for (int i = 0; i < count; ++i) {
        ranges[i] = nulls[i] ? Range::null() : range_of_input(DatumGetFloat8(values[i]));
    }
    const std::optional<Formula> formula =
        Formula::from_bytes(text_bytes(PointerGetDatum(bytes)), count);
    if (!formula || position < 0 || position >= formula->bounded_count) {
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the arguments of simjoin_implied_limit are not a formula's"),
                        errhint("The planner writes calls of this function; a query need not.")));
    }
    const std::optional<Limits> limits = implied_limits(*formula, ranges);
    return limits ? (*limits)[position] : loosest_limit(formula->bounded[position].quantity);
}

}  // namespace

List* implied_bounds(PlannerInfo* /*root*/, Expr* condition, Index searched) {
    Translation* translation = translate_condition(condition, searched);
    List* bounds = NIL;
    for (int i = 0; translation != nullptr && i < list_length(translation->sources); ++i) {
        const FormulaSource& source = source_of(*translation, i);
        for (const Quantity quantity : {own_quantity(source.call), Quantity::EditSimilarity}) {
            if (quantity == Quantity::EditSimilarity && !source.has_lengths) {
                continue;
            }
            translation->formula.bounded_count = 0;
            add_bounded(translation->formula, i, quantity);
            if (List* limits = limits_of(*translation); limits != NIL) {
                bounds = lappend(bounds, copy_to_context(implied_clause(
                                             source.call, quantity, as_expr(linitial(limits)))));
            }
        }
    }
    return bounds;
}

List* alternative_bounds(PlannerInfo* root, Expr* condition) {
    Translation* translation = translate_condition(condition, 0);
    if (translation == nullptr) {
        return NIL;
    }
    Formula& formula = translation->formula;
    for (int i = 0; i < list_length(translation->sources); ++i) {
        if (const FormulaSource& source = source_of(*translation, i); source.call.is_exact()) {
            add_bounded(formula, i,
                        source.has_lengths ? Quantity::EditSimilarity : own_quantity(source.call));
        }
    }
    // `distance <= length / 5 + 1` needs a number of edits for short strings, and a share for long.
    if (formula.bounded_count == 1 && formula.bounded[0].quantity == Quantity::EditSimilarity &&
        limits_of(*translation) == NIL) {
        add_bounded(formula, formula.bounded[0].source, Quantity::Edits);
    }
    List* limits = formula.bounded_count > 1 ? limits_of(*translation) : NIL;
    List* alternatives = NIL;
    ListCell* cell = nullptr;
    foreach (cell, limits) {
        const auto [source, quantity] = formula.bounded[foreach_current_index(cell)];
        alternatives = lappend(alternatives,
                               copy_to_context(make_alternative(source_of(*translation, source),
                                                                quantity, as_expr(lfirst(cell)))));
        auto* added = static_cast<AlternativeBound*>(llast(alternatives));
        added->share = root != nullptr ? pair_selectivity(root, added->clause) : 0;
    }
    return alternatives;
}

// The test of an alternative calls it for each pair, with the same arguments.
Datum evaluate_implied_limit(FunctionCallInfo fcinfo) {
    bytea* formula = PG_GETARG_BYTEA_P(0);
    const int32 position = PG_GETARG_INT32(1);
    ArrayType* inputs = PG_GETARG_ARRAYTYPE_P(2);
    auto* last = static_cast<RememberedLimit*>(fcinfo->flinfo->fn_extra);
    if (last != nullptr && last->position == position && is_same_value(last->inputs, inputs) &&
        is_same_value(last->formula, formula)) {
        PG_RETURN_FLOAT8(last->limit);
    }
    const double limit = compute_limit(formula, position, inputs);
    if (last != nullptr) {
        fcinfo->flinfo->fn_extra = nullptr;
        pfree(last->formula);
        pfree(last->inputs);
        pfree(last);
    }
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    fcinfo->flinfo->fn_extra = copy_to_context(
        RememberedLimit{PG_GETARG_BYTEA_P_COPY(0), position, PG_GETARG_ARRAYTYPE_P_COPY(2), limit});
    MemoryContextSwitchTo(caller);
    PG_RETURN_FLOAT8(limit);
}

}  // namespace simjoin::pg
