#include "pg/planner/clause.h"

#include <cmath>

#include "pg/planner/bounds.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/nbtree.h>
#include <optimizer/optimizer.h>
#include <utils/fmgroids.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

SimilarityClause make_clause(const MeasureCall& call, Comparison comparison, Expr* limit,
                             bool recheck) {
    if (call.on_trigrams) {
        limit = float8_operation(as_float8(limit),
                                 comparison == Comparison::ComplementWithin ? "+" : "-",
                                 float8_constant(kRealRounding));
    }
    return {call.measure,
            comparison,
            call.left,
            call.right,
            limit != nullptr ? as_float8(limit) : nullptr,
            call.on_words,
            recheck || call.on_trigrams,
            call.on_trigrams};
}

// The btree strategy of a built-in comparison of numbers, or 0.
int number_comparison(Oid opno) {
    for (const Oid type : {INT4OID, FLOAT8OID, NUMERICOID}) {
        const Oid family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
        if (const int strategy = get_op_opfamily_strategy(opno, family); strategy != 0) {
            return strategy;
        }
    }
    return 0;
}

// levenshtein_less_equal(a, b, cap) is the distance only up to the cap.
bool cap_covers(Expr* cap, Expr* limit, int strategy) {
    if (equal(cap, limit)) {
        return true;
    }
    const std::optional<double> cap_value = constant_number(cap);
    const std::optional<double> limit_value = constant_number(limit);
    return cap_value && limit_value &&
           *limit_value <= *cap_value + (strategy == BTLessStrategyNumber ? 1 : 0);
}

// Recognises `value <strategy> limit`.
std::optional<SimilarityClause> recognize_comparison(Expr* value, int strategy, Expr* limit) {
    Call call = as_call(value);
    // A numeric limit loses digits on its way to float8, so its threshold errs on the wide side.
    const bool is_rounded = call.function == F_NUMERIC_INT4;
    if (is_rounded || call.function == F_FLOAT8_INT4 || call.function == F_FLOAT8_FLOAT4) {
        call = as_call(call.argument(0));
    }
    const std::optional<KnownCall> known = recognize_call(call);
    if (!known || !(known->is_exact() || (known->role == CallRole::Capped && !is_rounded &&
                                          cap_covers(known->last_argument(), limit, strategy)))) {
        return std::nullopt;
    }

    const bool is_equality = strategy == BTEqualStrategyNumber;
    if (!is_equality && known->is_distance != (strategy < BTEqualStrategyNumber)) {
        return std::nullopt;
    }
    const bool is_complement = known->role == CallRole::Complement;
    const bool is_strict = strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber;
    const Comparison comparison = is_complement              ? Comparison::ComplementWithin
                                  : is_strict && !is_rounded ? Comparison::StrictlyWithin
                                                             : Comparison::Within;
    return make_clause(*known, comparison, limit, is_complement || is_equality || is_rounded);
}

// An implied bound as a rough score, to compare it with one on another measure.
double tightness(const SimilarityClause& bound) {
    constexpr double kTypicalLength = 12;
    const std::optional<double> limit = constant_number(bound.limit);
    return !limit ? 0 : counts_edits(bound.measure) ? 1 - *limit / kTypicalLength : *limit;
}

std::optional<Threshold> score_threshold(Measure measure, double least_score) {
    if (std::isnan(least_score) || least_score > 1) {
        return std::nullopt;
    }
    return Threshold(measure, std::max(least_score, 0.0));
}

// PostgreSQL sorts NaN above every number.
std::optional<Threshold> threshold_for(Measure measure, Comparison comparison, double limit) {
    const bool is_strict = comparison == Comparison::StrictlyWithin;
    switch (comparison) {
        case Comparison::Predicate:
            return Threshold(measure, limit);
        case Comparison::Setting:
            return Threshold(measure, measure == Measure::EditDistance ? settings.max_edits
                                                                       : settings.min_jaccard);
        case Comparison::ComplementWithin:
            // The margin covers the two roundings; it is far below the gap between two scores.
            return score_threshold(measure, std::isnan(limit) ? 0 : 1 - limit - 1e-14);
        default:
            break;
    }
    if (!counts_edits(measure)) {
        return score_threshold(measure, is_strict ? std::nextafter(limit, INFINITY) : limit);
    }
    const double edits = is_strict ? std::ceil(limit) - 1 : std::floor(limit);
    if (edits < 0) {
        return std::nullopt;
    }
    return Threshold(measure, edits < kMaxValueSize ? edits : kMaxValueSize);
}

}  // namespace

std::optional<SimilarityClause> recognize_predicate(Oid function, List* arguments) {
    const std::optional<KnownCall> known = recognize_call({function, arguments});
    if (!known || !known->is_test()) {
        return std::nullopt;
    }
    if (known->role == CallRole::Predicate) {
        return make_clause(*known, Comparison::Predicate, known->last_argument(), false);
    }
    if (!known->on_trigrams) {
        return make_clause(*known, Comparison::Setting, nullptr, false);
    }
    Expr* limit = trigram_limit(*known);
    return limit != nullptr ? std::optional(make_clause(*known, Comparison::Within, limit, true))
                            : std::nullopt;
}

std::optional<SimilarityClause> recognize_stated_clause(Expr* clause) {
    SIMJOIN_ASSERT(!IsA(clause, RestrictInfo));
    const Call call = as_call(clause);
    if (const auto predicate = recognize_predicate(call.function, call.arguments)) {
        return predicate;
    }
    const int strategy =
        IsA(clause, OpExpr) ? number_comparison(castNode(OpExpr, clause)->opno) : 0;
    if (strategy == 0) {
        return std::nullopt;
    }
    Expr* left = call.argument(0);
    Expr* right = call.argument(1);
    const auto as_written = recognize_comparison(left, strategy, right);
    return as_written ? as_written
                      : recognize_comparison(right, BTCommuteStrategyNumber(strategy), left);
}

std::optional<SimilarityClause> recognize_clause(PlannerInfo* root, Expr* clause) {
    if (!mentions_measure(as_node(clause))) {
        return std::nullopt;
    }
    // A search for a fixed value can take its limit from another table, but not from the row found.
    const std::optional<SimilarityClause> stated = recognize_stated_clause(clause);
    if (stated && (!contain_var_clause(as_node(stated->limit)) ||
                   (contain_var_clause(as_node(stated->left)) &&
                    contain_var_clause(as_node(stated->right))))) {
        return stated;
    }
    const SimilarityClause* tightest = nullptr;
    List* bounds = implied_bounds(root, clause);
    ListCell* cell = nullptr;
    foreach (cell, bounds) {
        const auto* bound = static_cast<SimilarityClause*>(lfirst(cell));
        if (tightest == nullptr || tightness(*bound) > tightness(*tightest)) {
            tightest = bound;
        }
    }
    return tightest != nullptr ? std::optional(*tightest) : stated;
}

std::optional<Threshold> resolve_threshold(Measure measure, Comparison comparison, double limit) {
    return guard([&] { return threshold_for(measure, comparison, limit); });
}

}  // namespace simjoin::pg
