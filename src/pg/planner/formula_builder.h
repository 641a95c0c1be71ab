// Translates a condition into a Formula. Whatever it does not understand may have any value, so an
// unknown function costs a bound at worst, and never a row. Server side.
#pragma once

#include "pg/planner/formula.h"
#include "pg/planner/harmless.h"
#include "pg/planner/measure_call.h"

namespace simjoin::pg {

enum class SourceKind : uint8_t { Measure, Predicate, Equality };

// What a bound may be put on. Its operands can be computed for every row without harm.
struct FormulaSource {
    SourceKind kind;
    // Of an equality, only the operands.
    KnownCall call;
    Expr* expression;
    // The formula also refers to the length of an operand.
    bool has_lengths = false;
};

struct Translation {
    Formula formula;
    List* sources = NIL;  // FormulaSources
    List* inputs = NIL;   // float8 expressions

    // Those beyond the formula's room are not bounded.
    int source_count() const { return std::min<int>(list_length(sources), Formula::kMaxSources); }
    FormulaSource& source(int number) const {
        return *static_cast<FormulaSource*>(list_nth(sources, number));
    }
};

// NULL if the condition is too long. What refers to no column is an input; given a relation, so is
// all that refers to none of its columns.
Translation* translate_condition(const PlannerInfo* root, Expr* condition, Index searched);

// Whether the expression has one value for all rows, or all rows of that relation.
bool is_same_for_all_rows(Expr* expression, Index searched = 0);

}  // namespace simjoin::pg
