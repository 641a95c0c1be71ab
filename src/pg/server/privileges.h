// A plan that answers a condition without calling its functions must still refuse a user who may
// not call them. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

bool may_execute(Oid function);

// Raises 42501, and runs the object access hook, as the executor does for a function that it calls.
void check_may_execute(Oid function);

// Whether some role may not call one of the functions in an expression.
bool calls_restricted(Node* expression);

// The first two for every function and operator in an expression, or a list of them.
bool may_execute_all(Node* expression);
void check_may_execute_all(Node* expression);

// Whether a plan may have an expression that the query did not write. Unless everyone may call its
// functions, the plan is made afresh for another role.
bool may_plan_call(PlannerInfo* root, Node* expression);

}  // namespace simjoin::pg
