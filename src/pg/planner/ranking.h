// Recognises the expressions that sort rows as a measure does. Server side.
#pragma once

#include "pg/planner/measure_call.h"

namespace simjoin::pg {

struct Ranking {
    MeasureCall call;
    // The best match has the lowest value of the expression.
    bool is_ascending;
    // Only equal scores give equal values. Otherwise, as after rounding, a later sort key may put a
    // worse match before a better one.
    bool keeps_scores_apart;
};

// A measure under any casts, rounding and arithmetic with constants, or the ratio of an edit
// distance to the longer length. The expression is NULL just where an operand is.
std::optional<Ranking> recognize_ranking(Expr* expression);

// The argument of a plain min() or max(), or NULL for any other expression.
Expr* argument_of_extreme(Expr* expression);

}  // namespace simjoin::pg
