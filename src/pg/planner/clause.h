// The one recogniser of similarity conditions, behind both the index and the join. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/measure/threshold.h"
#include "pg/planner/measure_call.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// How a condition relates the measure to its limit. Stored in plans as an integer.
enum class Comparison : uint8_t {
    Predicate,         // edit_within(a, b, limit): an error if the limit is out of range
    Setting,           // a ~= b
    Within,            // distance <= limit, or score >= limit: any number will do
    StrictlyWithin,    // distance < limit, or score > limit
    ComplementWithin,  // a <%> b <= limit
};

struct SimilarityClause {
    Measure measure;
    Comparison comparison;
    Expr* left;
    Expr* right;
    // Of type float8. NULL for Comparison::Setting.
    Expr* limit;
    // A set measure on two texts, which stand for their words.
    bool on_words;
    // The threshold admits more pairs than the condition, which must be checked as well.
    bool needs_recheck;
    // The operands are pg_trgm's trigrams of two texts.
    bool on_trigrams = false;
    // The condition does not state this threshold; see bounds.h.
    bool is_implied = false;
};

// More than pg_trgm's rounding to a real can move a score, or its threshold.
constexpr double kRealRounding = 1e-6;

// Recognises a condition that states its threshold: a predicate, an operator, or a measure compared
// with a number on either side. Takes a bare expression, not a RestrictInfo.
std::optional<SimilarityClause> recognize_stated_clause(Expr* clause);

// The same, or failing that the tightest bound that the condition implies.
std::optional<SimilarityClause> recognize_clause(PlannerInfo* root, Expr* clause);

// Recognises a call of a predicate that the planner has taken apart.
std::optional<SimilarityClause> recognize_predicate(Oid function, List* arguments);

// The threshold once the limit is known, or nothing if no pair can pass. A NULL limit passes
// nothing, and is the caller's to check.
std::optional<Threshold> resolve_threshold(Measure measure, Comparison comparison, double limit);

}  // namespace simjoin::pg
