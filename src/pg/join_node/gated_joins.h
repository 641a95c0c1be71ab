// Before version 17, the planner offers an extension no join that has a condition without columns,
// such as `current_user <> 'guest'`, for it could not put that test above a custom plan. Our joins
// make the test themselves. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <optimizer/paths.h>
}

namespace simjoin::pg {

// Has such joins offered to this hook, unless they would also be offered to others.
void offer_gated_joins_to(set_join_pathlist_hook_type hook);

// Whether the join comes to the hook only for that reason, and so must not be passed on.
bool is_withheld_from_others(const JoinPathExtraData* join);

}  // namespace simjoin::pg
