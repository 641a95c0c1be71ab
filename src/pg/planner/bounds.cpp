#include "pg/planner/bounds.h"

#include <cmath>

#include "pg/planner/formula_builder.h"
#include "pg/planner/operand_length.h"
#include "pg/planner/selectivity.h"
#include "pg/server/compat.h"
#include "pg/server/guard.h"
#include "pg/server/privileges.h"
#include "pg/value/text_value.h"

extern "C" {
#include <catalog/pg_proc.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <utils/catcache.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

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
        const Quantity quantity = formula.bounded[i].quantity;
        if (quantity == Quantity::Edits ? limit > kMostEdits
                                        : quantity != Quantity::Test && limit <= 0) {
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
    if (!has_limits(formula, inputs)) {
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

Quantity own_quantity(const FormulaSource& source) {
    return source.kind != SourceKind::Measure                                    ? Quantity::Test
           : source.call.is_distance && source.call.role != CallRole::Complement ? Quantity::Edits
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
    if (quantity == Quantity::Test) {
        return {recognize_stated_clause(source.expression), source.expression};
    }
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

List* derive_bounds(Translation& translation, int most_sources) {
    List* bounds = NIL;
    for (int i = 0; i < std::min(translation.sources.count(), most_sources); ++i) {
        const FormulaSource& source = translation.sources[i];
        for (const Quantity quantity : {own_quantity(source), Quantity::EditSimilarity}) {
            translation.formula.bounded_count = 0;
            add_bounded(translation.formula, i, quantity);
            const bool is_possible = source.kind != SourceKind::Equality &&
                                     (quantity != Quantity::EditSimilarity || source.has_lengths);
            List* limits = is_possible ? limits_of(translation) : NIL;
            std::optional<SimilarityClause> bound;
            if (limits != NIL) {
                bound = quantity == Quantity::Test
                            ? recognize_stated_clause(source.expression)
                            : implied_clause(source.call, quantity, as_expr(linitial(limits)));
            }
            if (bound) {
                bound->needs_recheck = bound->is_implied = true;
                bounds = lappend(bounds, copy_to_context(*bound));
            }
        }
    }
    return bounds;
}

// Nothing if there is no test for it: a capped distance says nothing beyond its cap.
std::optional<AlternativeBound> alternative_at(PlannerInfo* root, const Translation& translation,
                                               Bounded bounded, Expr* limit) {
    const FormulaSource& source = translation.sources[bounded.source];
    if (source.kind == SourceKind::Measure && source.call.role == CallRole::Capped &&
        (bounded.quantity != Quantity::Edits ||
         constant_number(limit).value_or(INFINITY) >
             constant_number(source.call.last_argument()).value_or(-1))) {
        return std::nullopt;
    }
    AlternativeBound bound = make_alternative(source, bounded.quantity, limit);
    if (root != nullptr) {
        bound.share = bound.clause ? pair_selectivity(root, *bound.clause)
                                   : join_selectivity(root, lappend(NIL, bound.test));
    }
    return bound;
}

// The share of the pairs that each alternative would find, and their sum.
struct Shares {
    std::array<double, Formula::kMaxBounded> each = {};
    double total = INFINITY;
};

Shares estimate_shares(PlannerInfo* root, const Translation& translation) {
    const Formula& formula = translation.formula;
    const std::optional<Limits> limits = even_limits(formula, {});
    Shares shares;
    if (limits && all_exclude_something(formula, limits)) {
        shares.total = 0;
        for (size_t i = 0; i < formula.bounded_count; ++i) {
            const std::optional<AlternativeBound> bound = alternative_at(
                root, translation, formula.bounded[i], float8_constant((*limits)[i]));
            shares.total += shares.each[i] = bound ? bound->share : 1;
        }
    }
    return shares;
}

// Tries to do without each alternative, from the one that finds the most pairs down.
void drop_wasteful(PlannerInfo* root, Translation& translation) {
    Formula& formula = translation.formula;
    Shares shares = estimate_shares(root, translation);
    // The ones before `kept` have been tried.
    for (size_t kept = 0; kept < formula.bounded_count && formula.bounded_count > 1 &&
                          std::isfinite(shares.total);) {
        const size_t worst =
            std::max_element(&shares.each[kept], &shares.each[0] + formula.bounded_count) -
            &shares.each[0];
        std::swap(formula.bounded[kept], formula.bounded[worst]);
        std::swap(shares.each[kept], shares.each[worst]);
        const size_t last = --formula.bounded_count;
        std::swap(formula.bounded[kept], formula.bounded[last]);
        if (const Shares without = estimate_shares(root, translation);
            without.total <= shares.total) {
            shares = without;
        } else {
            std::swap(formula.bounded[kept++], formula.bounded[last]);
            ++formula.bounded_count;
        }
    }
}

List* derive_alternatives(PlannerInfo* root, Translation& translation, bool with_tests) {
    Formula& formula = translation.formula;
    formula.bounded_count = 0;
    for (int i = 0; i < translation.sources.count(); ++i) {
        const FormulaSource& source = translation.sources[i];
        if (source.kind != SourceKind::Measure
                ? with_tests
                : source.call.is_exact() || source.call.role == CallRole::Capped) {
            add_bounded(formula, i,
                        source.has_lengths ? Quantity::EditSimilarity : own_quantity(source));
        }
    }
    // `distance <= length / 5 + 1` needs a number of edits for short strings, and a share for long.
    if (formula.bounded_count == 1 && formula.bounded[0].quantity == Quantity::EditSimilarity &&
        limits_of(translation) == NIL) {
        add_bounded(formula, formula.bounded[0].source, Quantity::Edits);
    } else if (root != nullptr && translation.inputs == NIL) {
        drop_wasteful(root, translation);
    }
    if (formula.bounded_count == 0 ||
        (formula.bounded_count == 1 &&
         translation.sources[formula.bounded[0].source].kind != SourceKind::Equality)) {
        return NIL;
    }
    List* alternatives = NIL;
    List* limits = limits_of(translation);
    ListCell* cell = nullptr;
    foreach (cell, limits) {
        const std::optional<AlternativeBound> bound = alternative_at(
            root, translation, formula.bounded[foreach_current_index(cell)], as_expr(lfirst(cell)));
        if (!bound) {
            return NIL;
        }
        alternatives = lappend(alternatives, copy_to_context(*bound));
    }
    return alternatives;
}

// Counts down for each equality between two rows, and stops at 0.
bool count_equalities(Node* node, int* wanted) {
    if (node == nullptr || IsA(node, Var)) {
        return false;
    }
    const OpExpr* equality = as_equality(as_expr(node));
    return (equality != nullptr && is_between_rows(equality) && --*wanted == 0) ||
           expression_tree_walker(node, as_tree_callback(count_equalities), wanted);
}

bool is_score(Expr* condition) {
    int wanted = 2;
    return mentions_measure(as_node(condition)) ||
           (IsA(condition, OpExpr) && count_equalities(as_node(condition), &wanted));
}

struct Derivation {
    const PlannerInfo* root;
    Expr* condition;
    Index searched;
    List* bounds = NIL;
    List* alternatives = NIL;
};

Derivation derive(PlannerInfo* root, Expr* condition, Index searched) {
    Derivation derived = {root, condition, searched};
    if (Translation* translation = translate_condition(root, condition, searched)) {
        // Limits that wait for a parameter cannot be weighed against an equality, which may well be
        // one that half the pairs pass.
        derived.alternatives = derive_alternatives(root, *translation, translation->inputs == NIL);
        if (derived.alternatives == NIL && translation->inputs != NIL) {
            derived.alternatives = derive_alternatives(root, *translation, true);
        }
        // Each single bound takes time to derive, and a join that has alternatives needs none. A
        // search does, for any one source may have the index.
        constexpr int kFewSources = 6;
        const bool needs_all = derived.alternatives == NIL || searched != 0;
        derived.bounds =
            derive_bounds(*translation, needs_all ? Formula::kMaxSources : kFewSources);
    }
    return derived;
}

// What has been derived for the statement that is being planned. The hooks meet a condition again
// for every pair of relations that it could join.
struct Derivations {
    static inline Derivations* current = nullptr;

    explicit Derivations(const PlannerGlobal* planning) : statement(planning) { current = this; }
    Derivations(const Derivations&) = delete;
    Derivations& operator=(const Derivations&) = delete;
    ~Derivations() { current = current == this ? nullptr : current; }

    const PlannerGlobal* statement;
    List* known = NIL;
};

Derivation derive_once(PlannerInfo* root, Expr* condition, Index searched) {
    if (!is_score(condition)) {
        return {root, condition, searched};
    }
    if (root == nullptr) {
        return derive(root, condition, searched);
    }
    Derivations* derivations = Derivations::current;
    if (derivations == nullptr || derivations->statement != root->glob) {
        derivations = make_owned<Derivations>(root->planner_cxt, root->glob);
    }
    ListCell* cell = nullptr;
    foreach (cell, derivations->known) {
        const auto* known = static_cast<Derivation*>(lfirst(cell));
        if (known->root == root && known->searched == searched &&
            equal(known->condition, condition)) {
            return *known;
        }
    }
    // The genetic optimizer frees its memory after each join order.
    MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
    const Derivation derived = derive(root, as_expr(copyObjectImpl(condition)), searched);
    derivations->known = lappend(derivations->known, copy_to_context(derived));
    MemoryContextSwitchTo(caller);
    return derived;
}

}  // namespace

List* implied_bounds(PlannerInfo* root, Expr* condition, Index searched) {
    return derive_once(root, condition, searched).bounds;
}

List* alternative_bounds(PlannerInfo* root, Expr* condition, Index searched) {
    return derive_once(root, condition, searched).alternatives;
}

}  // namespace simjoin::pg
