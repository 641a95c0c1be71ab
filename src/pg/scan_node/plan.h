// A SimilarityScan answers the same search of one table again and again, each time for a value
// from an outer row: a LATERAL or correlated subquery, or the inner side of a nested loop.
//
// It has two children. The first is the plan that would be used without it, and runs until the
// searches have cost as much as reading the table into memory. The second then reads the table
// once, without the conditions that depend on the outer row. So a few searches cost what they
// always did, and many cost little each, without the planner having to know which it will be.
//
// So the node computes operands for rows that the plain plan would never reach, and these may raise
// errors. Such a row is set aside, and a search that does reach it is left to the plain plan.
//
// In the joins of inner_scan.h there is just the second child, which can be any plan, and serves
// for both.
#pragma once

#include "pg/server/postgres.h"

#include "pg/planner/clause.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace simjoin::pg {

// Which of a search's rows are returned.
enum class Wanted : uint8_t { All, First, FirstAndTies };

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
    Wanted wanted;

    // Each with the table's operand first.
    List* equalities;

    // Conditions that are the same for every search but may raise an error, and so are kept from
    // the second child.
    List* row_filter;
    // Whether the expressions of a row, or of a search, may raise an error that the plain plan
    // would not.
    bool row_may_raise;
    bool search_may_raise;

    // How often to run the first child, and how many of its rows can be wanted, or -1.
    int plain_runs;
    int row_bound;
    // Whether it searches a simjoin index, and so is fast anyway.
    bool has_index;

    // The thousandths of simjoin.max_lookup_size to take, so that a table's other partitions get
    // theirs.
    int memory_share;
};

// A path's custom_private.
List* pack_scan_plan(const ScanPlan& plan);
ScanPlan unpack_scan_plan(const CustomScan* scan);

extern const CustomPathMethods kScanPathMethods;
extern const CustomScanMethods kScanPlanMethods;

}  // namespace simjoin::pg
