// The thresholds that arithmetic over measures implies, as in `similarity * 100 >= 85`. They admit
// more pairs than the condition, which must be checked as well. formula.h has the idea. Server
// side.
//
// Each condition is worked out once for a query. The lists are shared, so must not be changed. The
// root may be NULL for a condition of a finished plan.
#pragma once

#include "pg/planner/clause.h"

namespace simjoin::pg {

// SimilarityClauses, each of which every pair that passes the condition meets. Given a relation,
// their limits may refer to the columns of any other.
List* implied_bounds(PlannerInfo* root, Expr* condition, Index searched = 0);

struct AlternativeBound {
    // It admits every pair for which the test is true. None if the test is an equality.
    std::optional<SimilarityClause> clause;
    Expr* test;
    // Of all pairs, those that pass the test.
    Selectivity share = 0;
};

// AlternativeBounds, at least one of whose tests is true of every pair that passes the condition;
// or NIL. A mean of two scores is 0.8 only if one of them is, and three of five columns agree only
// if one of any three does. A single bound on a measure is left to implied_bounds().
List* alternative_bounds(PlannerInfo* root, Expr* condition, Index searched = 0);

// simjoin_implied_limit(), which plans call once the parameters of a condition are known.
Datum evaluate_implied_limit(FunctionCallInfo fcinfo);

}  // namespace simjoin::pg
