// Turns similarity clauses, in any spelling, into index conditions. Server side.
//
// The planner asks for an index condition only from the function at the top of a clause, which in
// `a <~> b <= 2` is the built-in <=. So it is made to look for index paths a second time, while
// each similarity clause is replaced by a stand-in whose support function answers. The paths point
// to the RestrictInfos, which get their own clauses back before anything else sees them.
#pragma once

#include "pg/index_plan/planned_index.h"

namespace simjoin::pg {

struct StandIn {
    SimilarityClause clause;
    double queries;  // more than 1 for ANY (array)
    bool is_screen;
    bool is_lossy;

    // What it has replaced.
    RestrictInfo* info;
    Expr* original;
    bool was_leakproof;

    Selectivity selectivity(PlannerInfo* root) const;
};

// Replaces the clauses that one of the indexes can serve, those inside an OR too, and returns their
// StandIns. A clause that must not see every row of the table becomes a screen, as all do if asked.
List* put_stand_ins(PlannerInfo* root, List* indexes, List* clauses, bool are_screens);

void remove_stand_ins(List* stand_ins);

// Whether the clause compares something with a constant or a client's parameter, at such a
// threshold.
bool has_fixed_query(Expr* clause);

// NULL unless the RestrictInfo has one now.
const StandIn* stand_in_of(const RestrictInfo* info);

}  // namespace simjoin::pg
