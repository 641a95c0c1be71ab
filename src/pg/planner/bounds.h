// The thresholds that arithmetic over measures implies, as in `similarity * 100 >= 85`. They admit
// more pairs than the condition, which must be checked as well. formula.h has the idea. Server
// side.
#pragma once

#include "pg/planner/clause.h"

namespace simjoin::pg {

// SimilarityClauses, each of which every pair that passes the condition meets. Given a relation,
// their limits may refer to the columns of any other.
List* implied_bounds(PlannerInfo* root, Expr* condition, Index searched = 0);

struct AlternativeBound {
    SimilarityClause clause;
    // The clause as a condition. The clause admits every pair for which this is true.
    Expr* test;
    // Of all pairs, those that pass the test.
    Selectivity share = 0;
};

// Two or more AlternativeBounds, at least one of whose tests is true of every pair that passes the
// condition; or NIL. A mean of two scores is 0.8 only if one of them is.
List* alternative_bounds(PlannerInfo* root, Expr* condition);

// simjoin_implied_limit(), which plans call once the parameters of a condition are known.
Datum evaluate_implied_limit(FunctionCallInfo fcinfo);

}  // namespace simjoin::pg
