// The columns of an index. The last holds the values that are searched. Any before it are compared
// for equality, and their hashes make up a row's group. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/index_format/meta.h"
#include "core/index_format/scope.h"

extern "C" {
#include <utils/rel.h>
}

namespace simjoin::pg {

// Counting from 0, and so also the number of leading columns.
inline int value_column(Relation index) {
    return IndexRelationGetNumberOfKeyAttributes(index) - 1;
}

// Raises 42804 unless each column's type suits its place, and warns of a leading column that was
// meant to be searched.
void check_column_types(Relation index);

index::ValueKind value_kind(Relation index);

// The type of the queries that the index takes: text, or its own type of array.
Oid value_type(Relation index);

// Whether the values are char(n), which the measures see without its trailing spaces.
bool has_padded_values(Relation index);

index::Group group_of(Relation index, const Datum* values, const bool* nulls);

// What a leading column is compared with.
struct Equality {
    Datum value;
    Oid type;
    bool is_list;  // an array, any of whose elements will do
};

// The groups that can have rows which meet an equality on each leading column.
class GroupList {
  public:
    // False if hashes cannot tell, or the groups are too many to be worth taking one by one.
    bool assign(Relation index, std::span<const Equality> equalities);

    std::span<const index::Group> groups() const { return groups_; }

  private:
    bool add_column(Relation index, int column, const Equality& equality);

    std::vector<index::Group> groups_;
    std::vector<index::Group> longer_;
};

}  // namespace simjoin::pg
