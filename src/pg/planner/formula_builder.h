// Translates a condition into a Formula. Whatever it does not understand may have any value, so an
// unknown function costs a bound at worst, and never a row. Server side.
#pragma once

#include "pg/planner/formula.h"
#include "pg/planner/formula_sources.h"

namespace simjoin::pg {

struct Translation {
    Formula formula;
    FormulaSources sources;
    List* inputs = NIL;  // float8 expressions
};

// NULL if the condition is too long. What refers to no column is an input; given a relation, so is
// all that refers to none of its columns.
Translation* translate_condition(const PlannerInfo* root, Expr* condition, Index searched);

}  // namespace simjoin::pg
