#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace simjoin::pg {

// Its custom_exprs and custom_private are lists of what a SimilarityJoin has, one for each branch.
extern const CustomScanMethods kUnionScanMethods;

}  // namespace simjoin::pg
