// Finds, among a table's conditions and the query's order, a search that a SimilarityScan can make.
// Server side.
#pragma once

#include "pg/scan_node/plan.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

struct ScanSearch {
    ScanPlan plan;
    // The threshold, or for a search by order alone a typical one.
    SimilarityClause clause;
    // RestrictInfos: those that are the same for every search, and the rest.
    List* fixed;
    List* varying;
    // The columns that either child returns.
    PathTarget* columns;
    // The leading keys of the query's order that the rows will have.
    List* pathkeys;
};

// An order that rows are wanted in.
struct SortOrder {
    Expr* first_key;
    bool is_ascending;
    bool nulls_come_first;
    List* later_keys;  // PathKeys
};

// Whether the rows of some of these relations change with the row of an enclosing query.
bool changes_with_outer_row(PlannerInfo* root, Relids relations);

// `parameters` is NULL, or the join conditions of a nested loop's inner side.
std::optional<ScanSearch> find_scan_search(PlannerInfo* root, RelOptInfo* rel,
                                           const ParamPathInfo* parameters);

// A search of any relation, by the conditions of a join: given an order, for the best rows, and
// otherwise for all within a threshold. Its `pathkeys` are what the relation must be sorted by.
std::optional<ScanSearch> find_join_search(PlannerInfo* root, RelOptInfo* rel, List* conditions,
                                           const std::optional<SortOrder>& order);

}  // namespace simjoin::pg
