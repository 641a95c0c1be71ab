#pragma once

#include "pg/server/postgres.h"

#include "pg/join_node/figures.h"
#include "pg/join_node/plan.h"

extern "C" {
#include <commands/explain.h>
}

namespace simjoin::pg {

void explain_join(PlanState* node, const JoinPlan& plan, const JoinFigures& figures,
                  List* ancestors, ExplainState* output);

// The same in three steps, for a union.
void explain_join_type(const JoinPlan& plan, ExplainState* output);
void explain_branch(PlanState* node, const JoinPlan& plan, const JoinFigures& figures,
                    List* ancestors, ExplainState* output);
void explain_removed_rows(const PlanState* node, ExplainState* output);

}  // namespace simjoin::pg
