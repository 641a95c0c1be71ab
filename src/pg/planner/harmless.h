// Our plans compute some expressions for rows where the plain plan would not reach them. This file
// tells when that can do no harm. Server side.
#pragma once

#include "pg/planner/expressions.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// The parameters through which the query refers to the rows of enclosing ones.
Bitmapset* outer_row_parameters(const PlannerInfo* root);

// Whether the expression, or list of them, raises no error for any row. An uncorrelated subquery
// may, and is a parameter that runs when first read. Without a root, no parameter is taken for one.
bool is_harmless(const PlannerInfo* root, void* expression);

// A test that decides whether an expression is reached, as a WHEN does for its THEN.
struct Gate {
    Expr* test;
    bool opens_if_true;
};

// Whether the gate may be there to keep a measure from a value that is too long for it. That is not
// so of a comparison between two rows, or of a test for NULL or '' among the operands' own columns.
bool may_keep_out_long_values(const Gate& gate, Expr* left, Expr* right);

// Whether the gate keeps out only pairs in which an operand is NULL for want of its one column.
bool keeps_out_only_nulls(const Gate& gate, Expr* left, Expr* right);

}  // namespace simjoin::pg
