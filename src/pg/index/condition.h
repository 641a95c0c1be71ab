// An index condition is an operator with one argument, but a similarity condition has a query and
// a limit. So the planner packs them: `value ~~= ROW(query, measure, comparison, limit)`.
// Server side.
#pragma once

#include "pg/planner/clause.h"

namespace simjoin::pg {

Expr* pack_condition(const SimilarityClause& clause, Expr* query);

struct Condition {
    Datum query;  // points into the row
    Threshold threshold;
};

// Nothing if no value can pass. Raises 42804 unless the row suits values of this type.
std::optional<Condition> unpack_condition(Datum row, Oid value_type);

}  // namespace simjoin::pg
