#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

// Makes the expression that turns an id of a simjoin_dictionary, a text in caseValue_datum, into a
// value of id_type. `stored_type` is the name that the dictionary gives its ids' type. Raises 42804
// where a query of the same ids would. Server side.
ExprState* stored_id_reader(const char* stored_type, Oid id_type);

}  // namespace simjoin::pg
