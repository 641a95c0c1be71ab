// The measures, predicates and equalities of a condition that a bound may be put on. Server side.
#pragma once

#include "pg/planner/formula.h"
#include "pg/planner/harmless.h"
#include "pg/planner/measure_call.h"

namespace simjoin::pg {

enum class SourceKind : uint8_t { Measure, Predicate, Equality };

struct FormulaSource {
    SourceKind kind;
    // Of an equality, only the operands.
    KnownCall call;
    Expr* expression;
    // The formula also refers to the length of an operand.
    bool has_lengths = false;
};

class FormulaSources {
  public:
    // Those beyond the formula's room are not bounded.
    int count() const { return std::min<int>(list_length(all_), Formula::kMaxSources); }
    FormulaSource& operator[](int number) const {
        return *static_cast<FormulaSource*>(list_nth(all_, number));
    }

    // Adds the source if it is new. A plan computes its operands for every row, whether or not the
    // Gates before it would open, so the result is -1 if that could do harm.
    int number_of(const PlannerInfo* root, List* gates, const FormulaSource& source);

    // The measure whose best value this equality of texts implies, or -1.
    int measure_that_settles(Expr* equality) const;

    void forget_equalities();

  private:
    bool may_compute(const PlannerInfo* root, Expr* operand) const;
    bool may_bound(const PlannerInfo* root, List* gates, const FormulaSource& source) const;

    List* all_ = NIL;
};

}  // namespace simjoin::pg
