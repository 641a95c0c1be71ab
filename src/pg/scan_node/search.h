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

// `parameters` is NULL, or the join conditions of a nested loop's inner side.
std::optional<ScanSearch> find_scan_search(PlannerInfo* root, RelOptInfo* rel,
                                           const ParamPathInfo* parameters);

// A search for the best of a relation's rows that pass the conditions of a join. Its `pathkeys`
// are the later keys, if the relation must be sorted by them.
std::optional<ScanSearch> find_best_match_search(PlannerInfo* root, RelOptInfo* rel,
                                                 List* conditions, const SortOrder& order);

}  // namespace simjoin::pg
