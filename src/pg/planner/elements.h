// Conditions on any element of an array, as in `name ~= ANY (aliases)`. Server side.
#pragma once

#include "pg/planner/expressions.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// What an array is taken to hold.
constexpr double kUsualElements = 4;

// A test that some choice of elements passes whenever the condition is true, or NULL. In the test,
// unnest(array) stands for one element of that array.
//
// The condition may be an ANY, or a subquery over unnest(): EXISTS, ANY, or a comparison with its
// min() or max().
Expr* test_on_elements(const PlannerInfo* root, Expr* condition);

bool is_element(const Expr* expression);

// The distinct elements in an expression, or list of them.
List* elements_in(void* expression);

}  // namespace simjoin::pg
