#pragma once

#include "pg/server/postgres.h"

namespace simjoin::pg {

// Whether the planner found that the query never reads the evidence of this call of simjoin_link
// or simjoin_dedupe. The call then has one argument more than the function declares.
bool is_evidence_unused(FunctionCallInfo fcinfo);

}  // namespace simjoin::pg
