// An index holds hashes of leading columns and of array elements. Two commands change what those
// should be, and rebuild no index: ALTER TYPE adds and drops the attributes of a composite type,
// and ALTER TABLE moves a column between types that are stored as text, such as citext. Server
// side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <utils/rel.h>
}

namespace simjoin::pg {

// A number that changes whenever that happens. 0 for an index on none but ordinary types.
uint32 type_shape(Relation index);

// No index has this shape, so one that is given it stays stale until it is rebuilt.
constexpr uint32 kMixedShape = 2;

}  // namespace simjoin::pg
