#include "pg/planner/formula_sources.h"

extern "C" {
#include <nodes/nodeFuncs.h>
#include <utils/fmgroids.h>
}

namespace simjoin::pg {
namespace {

bool is_same_operand(Expr* a, Expr* b) {
    return equal(without_relabeling(a), without_relabeling(b));
}

// Equal texts have a distance of 0, or a score of 1. Not so as sets, for they may have no words.
bool is_settled_by(const FormulaSource& source, Expr* equality) {
    const Call call = as_call(equality);
    const Measure measure = source.call.measure;
    const auto has_operands = [&](int left, int right) {
        return is_same_operand(source.call.left, call.argument(left)) &&
               is_same_operand(source.call.right, call.argument(right));
    };
    const Oid collation = exprInputCollation(as_node(equality));
    return source.kind == SourceKind::Measure && call.function == F_TEXTEQ &&
           (counts_edits(measure) || family_of(measure) == Family::Edits ||
            family_of(measure) == Family::Pairing) &&
           (has_operands(0, 1) || has_operands(1, 0)) && OidIsValid(collation) &&
           get_collation_isdeterministic(collation);
}

}  // namespace

// An operand of another source is computed anyway.
bool FormulaSources::may_compute(const PlannerInfo* root, Expr* operand) const {
    for (int i = 0; i < list_length(all_); ++i) {
        const KnownCall& call = (*this)[i].call;
        if (is_same_operand(call.left, operand) || is_same_operand(call.right, operand)) {
            return true;
        }
    }
    return is_harmless(root, operand);
}

bool FormulaSources::may_bound(const PlannerInfo* root, List* gates,
                               const FormulaSource& source) const {
    Expr* left = source.call.left;
    Expr* right = source.call.right;
    ListCell* cell = nullptr;
    foreach (cell, gates) {
        const Gate& gate = *static_cast<Gate*>(lfirst(cell));
        if (!keeps_out_only_nulls(gate, left, right) &&
            (!may_compute(root, left) || !may_compute(root, right) ||
             (source.kind != SourceKind::Equality &&
              may_keep_out_long_values(gate, left, right)))) {
            return false;
        }
    }
    return true;
}

int FormulaSources::number_of(const PlannerInfo* root, List* gates, const FormulaSource& source) {
    int number = 0;
    while (number < list_length(all_) && !equal((*this)[number].expression, source.expression)) {
        ++number;
    }
    if (number == list_length(all_) && may_bound(root, gates, source)) {
        all_ = lappend(all_, copy_to_context(source));
    }
    return number < count() ? number : -1;
}

int FormulaSources::measure_that_settles(Expr* equality) const {
    for (int i = 0; i < count(); ++i) {
        if (is_settled_by((*this)[i], equality)) {
            return i;
        }
    }
    return -1;
}

void FormulaSources::forget_equalities() {
    ListCell* cell = nullptr;
    foreach (cell, all_) {
        if (static_cast<FormulaSource*>(lfirst(cell))->kind == SourceKind::Equality) {
            all_ = foreach_delete_current(all_, cell);
        }
    }
}

}  // namespace simjoin::pg
