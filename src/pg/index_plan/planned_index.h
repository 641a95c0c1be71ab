// One of our indexes as the planner knows it. Server side.
#pragma once

#include "pg/index/condition.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

bool is_ours(const IndexOptInfo* index);

inline int value_column(const IndexOptInfo* index) {
    return index->nkeycolumns - 1;
}

struct Contents {
    index::Meta meta;
    double rows;
    bool is_stale;
};

// Reads the metapage.
Contents describe_contents(const IndexOptInfo* index);

// An operator for the last column. There may be none, as before ALTER EXTENSION UPDATE.
Oid operator_of(const IndexOptInfo* index, uint16 strategy);

struct Operands {
    Expr* value;  // the index's last column
    Expr* query;  // the same for every row of the index's table
};

// The operands of a measure in the form that the index holds, in either order if it is
// symmetric.
std::optional<Operands> match_operands(PlannerInfo* root, IndexOptInfo* index, Measure measure,
                                       bool on_words, Expr* left, Expr* right);

// Whether the index's expressions can be computed for a row that the user may not see: they call
// no user's function, and cannot fail for it.
bool is_discreet(const IndexOptInfo* index);

// An expression over a partitioned table or a UNION ALL, in terms of this member of it.
Expr* for_member(PlannerInfo* root, const RelOptInfo* rel, Expr* expression);

// Calls the function for each scan of one of our indexes in the relation's paths.
void for_each_index_path(RelOptInfo* rel, void (*function)(IndexPath*, void*), void* context);

}  // namespace simjoin::pg
