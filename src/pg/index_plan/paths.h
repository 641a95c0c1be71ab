#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/nodes.h>
}

namespace simjoin::pg {

// Answers the planner about the stand-in for a similarity clause, or returns NULL. Server side.
Node* support_index_condition(Node* request);

}  // namespace simjoin::pg
