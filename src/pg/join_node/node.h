#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/plannodes.h>
}

namespace simjoin::pg {

// The executor's node for a SimilarityJoin plan.
Node* make_join_state(CustomScan* scan);

}  // namespace simjoin::pg
