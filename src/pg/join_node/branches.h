// The ways to find the pairs for which one condition of a join is true. Server side.
#pragma once

#include "pg/planner/clause.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

struct JoinInputs {
    JoinType type;
    RelOptInfo* join;
    RelOptInfo* outer;
    RelOptInfo* inner;
    List* conditions;  // RestrictInfos
};

struct SidedOperands {
    Expr* outer;
    Expr* inner;
    bool are_swapped;
};

// Whether the expression has columns, and all are from that relation.
bool comes_from(PlannerInfo* root, const RelOptInfo* side, Expr* expression);

// Nothing unless each operand comes from one side.
std::optional<SidedOperands> split_by_side(PlannerInfo* root, const JoinInputs& inputs, Expr* left,
                                           Expr* right);

// The pairs for which some conditions all hold, which one run of the engine can find.
struct Branch {
    // In the order in which they were written, since one may protect the next.
    List* conditions;
    // The one that gives the engine its threshold. An arm of an OR such as `a.zip = b.zip` has
    // none.
    Expr* driver;
    SimilarityClause clause;
    // If the driver is about elements of arrays: the test that it is part of, as elements.h has it.
    Expr* element_test = nullptr;
};

// A list of ways, each a list of Branches that together hold just the pairs which pass the
// condition. They may overlap. NIL if the condition bounds no measure between the two sides.
List* ways_to_branch(PlannerInfo* root, const JoinInputs& inputs, Expr* condition);

}  // namespace simjoin::pg
