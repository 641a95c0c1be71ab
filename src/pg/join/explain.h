#pragma once

#include "pg/postgres.h"

#include "pg/join/figures.h"
#include "pg/join/plan.h"

extern "C" {
#include <commands/explain.h>
}

namespace simjoin::pg {

void explain_join(PlanState* node, const JoinPlan& plan, const JoinFigures& figures,
                  List* ancestors, ExplainState* output);

}  // namespace simjoin::pg
