// Sorts the conditions of a join into those that the engine applies and those left to the executor.
#pragma once

#include "pg/join_node/branches.h"
#include "pg/join_node/plan.h"

namespace simjoin::pg {

// One run of the engine.
struct JoinCandidate {
    JoinPlan plan;
    // None if equalities alone find the pairs.
    std::optional<SimilarityClause> clause;
    // The conditions that narrow the engine's work besides the similarity condition.
    List* narrowing;
};

// The plans that one of the conditions could drive, if the join would be right. Each is a list of
// JoinCandidates: one, or several that each return some of the pairs.
List* plans_around(PlannerInfo* root, const JoinInputs& inputs, RestrictInfo* condition);

}  // namespace simjoin::pg
