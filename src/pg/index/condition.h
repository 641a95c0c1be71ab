// An index takes operators with one argument, but a condition has a query and a limit. So the
// planner packs what the index needs into a row. Server side.
//
//   value ~~= ROW(query, measure, comparison, limit)     the query can be an array of texts
//   value ~~? ROW(query, measure, comparison, limit)     the same as a screen
//   value ~~? ROW(pattern, syntax)                       so can the pattern
//   leading ~~? ROW(value, is_list)
//   value <~~> ROW(query, measure, nulls_first, expected_rows)
//
// A screen lets the index pass over rows, and is true of any row that it is tried on. The clause
// that it was made from stays in the plan.
#pragma once

#include "pg/index/columns.h"
#include "pg/index/pattern.h"
#include "pg/planner/clause.h"
#include "pg/planner/operator_class.h"

namespace simjoin::pg {

struct Condition {
    // A value must meet the threshold with one of these. They point into the row.
    std::span<const Datum> queries;
    Threshold threshold;
};

struct Ordering {
    std::optional<Datum> query;
    Measure measure;
    bool nulls_first = false;
    int32 expected_rows = 0;  // 0 if unknown
};

Expr* pack_condition(const SimilarityClause& clause, Expr* query);
Expr* pack_pattern(Expr* pattern, PatternSyntax syntax);
Expr* pack_equality(Expr* value, bool is_list);
Expr* pack_ordering(Expr* query, Measure measure, bool nulls_first, int32 expected_rows);

// The query that was packed, or else the expression itself.
Expr* query_in(Expr* packed);

Measure ordering_measure(Expr* packed);

// These raise 42804 unless the row suits values of this kind and type. A value must meet all the
// conditions, of which only a pattern has several. The first two return nothing if no value can
// pass.
std::span<const Condition> unpack_conditions(Datum row, index::ValueKind kind, Oid value_type);
std::optional<Equality> unpack_equality(Datum row);
Ordering unpack_ordering(Datum row, index::ValueKind kind, Oid value_type);

}  // namespace simjoin::pg
