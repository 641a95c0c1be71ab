// The id_type argument: a NULL that says in which type a function returns its ids. Server side.
#pragma once

#include "pg/source/read_only_query.h"

namespace simjoin::pg {

// The type of the id_type argument at `position`, or bigint in the form of the function that has
// `plain_argument_count` arguments. Warns if the argument is not NULL.
Oid resolve_id_type(FunctionCallInfo fcinfo, int position, int plain_argument_count);

// Makes a column of the query come back as id_type, or raises 42804. `argument` names the query,
// and `preceding` the argument that id_type follows.
void cast_ids(ReadOnlyQuery& query, int column, Oid id_type, const char* argument,
              const char* preceding);

// For the support function of anything with an id_type argument; ignores requests that are not to
// simplify. The parser takes the type of the ids from id_type's declared position, whatever was
// written there, so this raises 42804 if named arguments put something else in that place.
void check_id_type_position(Node* request);

}  // namespace simjoin::pg
