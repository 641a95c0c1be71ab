// A SimilarityScan answers the same search of one table again and again, each time for a value
// from an outer row: a LATERAL or correlated subquery, or the inner side of a nested loop.
//
// It has two children. The first is the plan that would be used without it, and runs until the
// searches have cost as much as reading the table into memory. The second then reads the table
// once, without the conditions that depend on the outer row. So a few searches cost what they
// always did, and many cost little each, without the planner having to know which it will be.
#pragma once

#include "pg/server/postgres.h"

#include "pg/planner/clause.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace simjoin::pg {

// The conditions that depend on the outer row are the node's ordinary quals, and are all checked.
struct ScanPlan {
    Measure measure;
    bool on_words;
    Expr* key;    // the operand from the table
    Expr* query;  // the other

    // The condition that gives a threshold, or NULL.
    Expr* similarity;
    Comparison comparison;
    bool is_implied;
    Expr* limit;

    // The sort key that rows come out by, or NULL. Ties keep the order of the second child.
    Expr* order;
    bool nulls_come_first;

    // Each with the table's operand first.
    List* equalities;

    // How often to run the first child, and how many of its rows can be wanted, or -1.
    int plain_runs;
    int row_bound;

    // The thousandths of simjoin.max_lookup_size to take, so that other partitions get theirs.
    int memory_share;
};

// A path's custom_private.
List* pack_scan_plan(const ScanPlan& plan);
ScanPlan unpack_scan_plan(const CustomScan* scan);

extern const CustomPathMethods kScanPathMethods;
extern const CustomScanMethods kScanPlanMethods;

}  // namespace simjoin::pg
