// What the planner decides about a SimilarityJoin, and how that travels to the executor.
#pragma once

#include "pg/server/postgres.h"

#include "core/matcher/spec.h"
#include "pg/planner/clause.h"

extern "C" {
#include <nodes/extensible.h>
}

namespace simjoin::pg {

// The expressions that are evaluated on each row of one child.
struct JoinSide {
    List* guards;  // conditions on this side alone; a row that fails one matches nothing
    Expr* key;
    List* block_keys;  // operands of the equalities
    Expr* order_key;   // operand of an inequality such as a.id < b.id, or NULL

    // If the side gives the engine a row for each element of an array: the array, the column of the
    // scan tuple that holds the element, and conditions on it.
    Expr* array;
    Expr* element;
    List* element_guards;
};

struct JoinPlan {
    JoinType join_type;
    Measure measure;
    Comparison comparison;
    bool on_words;
    bool is_implied;
    // For a measure of a part.
    bool query_is_outer;
    Expr* limit;
    JoinSide outer;
    JoinSide inner;

    // The inequality, as it reads with the outer operand first.
    PairOrder pair_order;
    bool order_is_descending;

    // The conditions that the engine applies. `similarity` and `order` are not evaluated.
    Expr* similarity;
    List* equalities;
    Expr* order;

    // Conditions without columns, where the planner leaves them to the node.
    List* gate;
    // The similarity condition again, where its recheck depends only on the score and the lengths.
    Expr* score_filter;
    // Decide whether a pair matches. They repeat any of the above that the engine only narrows.
    List* join_filter;
    // Two rows may match by many of their elements. Only the first that pass this make the pair.
    Expr* element_test;
    // Applied to the rows that the join returns, including the unmatched ones.
    List* filter;

    // The scan tuple is the outer child's columns followed by the inner child's, and then by any
    // elements.
    int outer_column_count;
    // In a self-join the outer child is the only one. These Consts give, for each inner column, the
    // position of the outer one that has its values.
    List* twin_columns;

    // Whether both children are partial, and the workers share the engine's partitions.
    bool is_shared;
};

// Paths and plans may hold only nodes. The expressions are kept apart from the numbers, because
// the planner goes on to rewrite them.
List* pack_expressions(const JoinPlan& plan);
List* pack_numbers(const JoinPlan& plan);
JoinPlan unpack_plan(List* expressions, List* numbers);

// A path's custom_private is the list of pack_expressions(), pack_numbers() and the inner columns.
// For a union, each of the first two is a list of those, one for each branch.
extern const CustomPathMethods kJoinPathMethods;
extern const CustomPathMethods kUnionPathMethods;
extern const CustomScanMethods kJoinScanMethods;
extern const CustomScanMethods kUnionScanMethods;

// The columns of the scan tuple, but for the elements.
int child_column_count(const CustomScan* scan);

// An UPDATE or DELETE of a table with children identifies rows by pseudo-columns that no scan tuple
// may hold. This puts the parent's own system columns in their place.
List* without_row_identities(const PlannerInfo* root, List* columns);

// Whether the scan tuple can stand for every column that the join's output refers to.
bool can_describe_columns(const PlannerInfo* root, const RelOptInfo* join, const RelOptInfo* outer,
                          const RelOptInfo* inner);

}  // namespace simjoin::pg
