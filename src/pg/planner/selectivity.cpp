#include "pg/planner/selectivity.h"

#include <cmath>

#include "core/measure/words_score.h"
#include "pg/planner/bounds.h"
#include "pg/planner/elements.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/pg_statistic.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <optimizer/paths.h>
#include <utils/selfuncs.h>
}

namespace simjoin::pg {
namespace {

constexpr double kBytesPerWord = 6;

set_rel_pathlist_hook_type next_hook = nullptr;

struct OperandStatistics {
    double width = 0;     // 0 if unknown
    double distinct = 0;  // 0 if unknown
};

OperandStatistics examine_operand(PlannerInfo* root, Expr* operand) {
    OperandStatistics result;
    VariableStatData variable;
    examine_variable(root, reinterpret_cast<Node*>(operand), 0, &variable);
    if (HeapTupleIsValid(variable.statsTuple)) {
        bool is_default = false;
        result.width =
            reinterpret_cast<Form_pg_statistic>(GETSTRUCT(variable.statsTuple))->stawidth;
        result.distinct = get_variable_numdistinct(&variable, &is_default);
    }
    ReleaseVariableStats(variable);
    return result;
}

// An expression such as simjoin_fold(name) is taken to resemble the columns that it reads.
OperandStatistics describe_operand(PlannerInfo* root, Expr* operand) {
    OperandStatistics result = examine_operand(root, operand);
    if (result.width > 0 || IsA(operand, Var)) {
        return result;
    }
    List* columns = pull_var_clause(reinterpret_cast<Node*>(operand), PVC_RECURSE_AGGREGATES |
                                                                          PVC_RECURSE_WINDOWFUNCS |
                                                                          PVC_RECURSE_PLACEHOLDERS);
    ListCell* cell = nullptr;
    foreach (cell, columns) {
        const OperandStatistics column = examine_operand(root, static_cast<Expr*>(lfirst(cell)));
        result.width += column.width;
        result.distinct = std::max(result.distinct, column.distinct);
    }
    return result;
}

double estimate_length(PlannerInfo* root, Expr* text, double otherwise) {
    if (const Node* known = estimate_expression_value(root, as_node(text));
        IsA(known, Const) && !reinterpret_cast<const Const*>(known)->constisnull) {
        return DatumGetInt32(
            DirectFunctionCall1(textlen, reinterpret_cast<const Const*>(known)->constvalue));
    }
    const double width = describe_operand(root, text).width;
    return width > 0 ? width - 1 : otherwise;
}

// That enough words of a query of this length match those of a value.
double query_probability(const Threshold& threshold, double length) {
    constexpr double kOfWord = 0.002;
    // Words that are typed together tend to occur together.
    constexpr double kOfFurtherWord = 0.02;
    const auto words =
        static_cast<uint32_t>(std::clamp(std::round(length / (kBytesPerWord + 1)), 1.0, 100.0));
    const uint32_t needed = std::min(words, min_matched_words(threshold, words));
    const double first = std::max(kOfWord, 3 * piece_probability(std::max(1.0, length)));
    return needed == 0 ? 1 : (words - needed + 1) * first * std::pow(kOfFurtherWord, needed - 1);
}

// The rows that an outer row is compared with, if the clause belongs to a semi or anti join.
std::optional<double> rows_searched_for_existence(PlannerInfo* root, const RestrictInfo* info) {
    ListCell* cell = nullptr;
    foreach (cell, root->join_info_list) {
        const auto* join = lfirst_node(SpecialJoinInfo, cell);
        if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
            bms_overlap(info->clause_relids, join->syn_lefthand) &&
            bms_overlap(info->clause_relids, join->syn_righthand)) {
            Relids searched = bms_intersect(info->clause_relids, join->syn_righthand);
            double rows = 1;
            for (int i = bms_next_member(searched, -1); i >= 0; i = bms_next_member(searched, i)) {
                const RelOptInfo* rel = root->simple_rel_array[i];
                rows = std::max(rows, rel != nullptr ? rel->rows : 0);
            }
            return rows;
        }
    }
    return std::nullopt;
}

// Of a condition between tables that mentions a measure.
std::optional<Selectivity> condition_selectivity(PlannerInfo* root, Expr* condition) {
    if (Expr* test = test_on_elements(root, condition)) {
        const double choices = std::pow(kUsualElements, list_length(elements_in(test)));
        const std::optional<Selectivity> each = condition_selectivity(root, test);
        return each ? std::optional(std::min(1.0, choices * *each)) : std::nullopt;
    }
    const std::optional<SimilarityClause> clause = recognize_clause(root, condition);
    if (clause && !clause->is_implied && !contain_var_clause(as_node(clause->limit))) {
        return pair_selectivity(root, *clause);
    }
    ListCell* cell = nullptr;
    if (is_andclause(condition) || is_orclause(condition)) {
        const bool is_or = is_orclause(condition);
        Selectivity total = is_or ? 0 : 1;
        foreach (cell, castNode(BoolExpr, condition)->args) {
            std::optional<Selectivity> part;
            if (mentions_measure(as_node(lfirst(cell)))) {
                part = condition_selectivity(root, as_expr(lfirst(cell)));
            }
            const Selectivity share =
                part ? *part : join_selectivity(root, lappend(NIL, lfirst(cell)));
            total = is_or ? total + share - total * share : total * share;
        }
        return total;
    }
    List* alternatives = alternative_bounds(root, condition);
    Selectivity total = alternatives != NIL ? 0 : 1;
    foreach (cell, alternatives) {
        total += static_cast<AlternativeBound*>(lfirst(cell))->share;
    }
    if (clause) {
        return std::min(total, pair_selectivity(root, *clause));
    }
    return total < 1 ? std::optional(total) : std::nullopt;
}

// Sets the estimate that the planner caches in the RestrictInfo and uses from then on.
void estimate_join_clause(PlannerInfo* root, RestrictInfo* info) {
    const std::optional<Selectivity> selectivity = condition_selectivity(root, info->clause);
    if (!selectivity) {
        return;
    }
    info->norm_selec = *selectivity;
    info->outer_selec = info->norm_selec;
    if (const std::optional<double> rows = rows_searched_for_existence(root, info)) {
        // Matches cluster on a few values, so some rows are always left without one.
        constexpr double kMostRowsMatched = 0.8;
        info->outer_selec = std::min(kMostRowsMatched, 1 - std::exp(-info->norm_selec * *rows));
    }
}

void scale_rows(List* paths, double factor) {
    ListCell* cell = nullptr;
    foreach (cell, paths) {
        auto* path = static_cast<Path*>(lfirst(cell));
        path->rows = clamp_row_est(path->rows * factor);
    }
}

// The relation has been sized by now, so its rows are scaled by the change in the estimate.
void correct_restriction(PlannerInfo* root, RelOptInfo* rel, RestrictInfo* info,
                         const SimilarityClause& clause) {
    const Selectivity before =
        clause_selectivity(root, reinterpret_cast<Node*>(info), 0, JOIN_INNER, nullptr);
    info->norm_selec = pair_selectivity(root, clause);
    if (before > 0 && before != info->norm_selec && rel->rows > 0) {
        const double factor = info->norm_selec / before;
        rel->rows = clamp_row_est(rel->rows * factor);
        scale_rows(rel->pathlist, factor);
        scale_rows(rel->partial_pathlist, factor);
    }
}

// The members of a UNION ALL, or the partitions of a table, have each been corrected by now.
void add_up_members(PlannerInfo* root, RelOptInfo* rel) {
    double rows = 0;
    ListCell* cell = nullptr;
    foreach (cell, root->append_rel_list) {
        const auto* member = lfirst_node(AppendRelInfo, cell);
        if (member->parent_relid == rel->relid) {
            rows += root->simple_rel_array[member->child_relid]->rows;
        }
    }
    rel->rows = rows;
}

void correct_estimates(PlannerInfo* root, RelOptInfo* rel, Index index, RangeTblEntry* entry) {
    ListCell* cell = nullptr;
    foreach (cell, rel->baserestrictinfo) {
        auto* info = lfirst_node(RestrictInfo, cell);
        // pg_trgm has estimates of its own for one table.
        if (const auto clause = recognize_clause(root, info->clause);
            clause && !info->pseudoconstant && !clause->on_trigrams) {
            if (entry->inh) {
                info->norm_selec = pair_selectivity(root, *clause);
                add_up_members(root, rel);
            } else {
                correct_restriction(root, rel, info, *clause);
            }
        }
    }
    foreach (cell, rel->joininfo) {
        auto* info = lfirst_node(RestrictInfo, cell);
        if (!info->pseudoconstant && (mentions_measure(as_node(info->clause)) ||
                                      test_on_elements(root, info->clause) != nullptr)) {
            estimate_join_clause(root, info);
        }
    }
    if (next_hook != nullptr) {
        next_hook(root, rel, index, entry);
    }
}

}  // namespace

std::optional<Threshold> estimate_threshold(PlannerInfo* root, const SimilarityClause& clause) {
    if (clause.comparison == Comparison::Setting) {
        return resolve_threshold(clause.measure, clause.comparison, 0);
    }
    Node* limit = estimate_expression_value(root, reinterpret_cast<Node*>(clause.limit));
    if (!IsA(limit, Const)) {
        return resolve_threshold(clause.measure, Comparison::Within,
                                 counts_edits(clause.measure) ? 2 : 0.8);
    }
    if (castNode(Const, limit)->constisnull) {
        return std::nullopt;
    }
    return resolve_threshold(
        clause.measure,
        clause.comparison == Comparison::Predicate ? Comparison::Within : clause.comparison,
        DatumGetFloat8(castNode(Const, limit)->constvalue));
}

double estimate_value_size(PlannerInfo* root, const SimilarityClause& clause) {
    constexpr double kDefaultSize = 12;
    constexpr double kBytesPerElement = 8;
    constexpr double kDefaultQuerySize = 8;
    if (!is_symmetric(clause.measure)) {
        return estimate_length(root, clause.right, kDefaultQuerySize);
    }
    const double left = describe_operand(root, clause.left).width;
    const double right = describe_operand(root, clause.right).width;
    const double width = left > 0 && right > 0 ? (left + right) / 2 : left + right;
    if (width <= 0) {
        return kDefaultSize;
    }
    return std::max(1.0, compares_strings(clause.measure) ? width - 1
                         : clause.on_trigrams             ? width
                         : clause.on_words                ? width / kBytesPerWord
                                                          : width / kBytesPerElement);
}

double estimate_places(PlannerInfo* root, const SimilarityClause& clause) {
    constexpr double kDefaultLength = 32;
    return clause.measure == Measure::SubstringDistance
               ? std::max(1.0, estimate_length(root, clause.left, kDefaultLength))
               : 1;
}

// Words repeat, so it falls far more slowly than it would among random letters.
double piece_probability(double length) {
    return length < 1 ? 1 : 0.08 * std::pow(length, -4.3);
}

// Near matches are too rare to show in the few hundred values that ANALYZE keeps. These curves are
// fitted instead to names, words, addresses and sentences, and are good to a factor of about ten.
double match_probability(const Threshold& threshold, double value_size) {
    const double limit = threshold.limit();
    switch (family_of(threshold.measure())) {
        case Family::Edits: {
            const double intact = counts_edits(threshold.measure())
                                      ? std::max(0.0, 1 - limit / value_size)
                                      : std::pow(limit, 0.7);
            return std::pow(10, -6.3 * intact * intact);
        }
        case Family::Pairing:
            // Unrelated strings score about a half.
            return std::pow(10, -5.8 * std::max(0.0, 2 * limit - 1));
        case Family::Parts: {
            const double intact = value_size - limit;
            return piece_probability(intact < 1 ? 0 : std::max(1.0, intact - limit / 3));
        }
        case Family::QueryWords:
            return query_probability(threshold, value_size);
        case Family::PairedWords:
            // One word in common already gives about a half.
            return limit <= 0 ? 1 : std::pow(10, -2 - 4.5 * limit * limit);
        case Family::Overlap:
        case Family::Weights:
            break;
    }
    const double jaccard = threshold.measure() == Measure::Jaccard ? limit : limit / (2 - limit);
    return std::pow(10, -7.5 * jaccard);
}

Selectivity pair_selectivity(PlannerInfo* root, const SimilarityClause& clause) {
    const std::optional<Threshold> threshold = estimate_threshold(root, clause);
    if (!threshold) {
        return 0;
    }
    const double distinct = std::max(describe_operand(root, clause.left).distinct,
                                     describe_operand(root, clause.right).distinct);
    const double equal_share = distinct > 0 ? 1 / distinct : 0;
    const double at_a_place = match_probability(*threshold, estimate_value_size(root, clause));
    return std::min(1.0, equal_share + estimate_places(root, clause) * at_a_place);
}

Selectivity join_selectivity(PlannerInfo* root, List* conditions) {
    SpecialJoinInfo* inner_join = makeNode(SpecialJoinInfo);
    inner_join->jointype = JOIN_INNER;
    return clauselist_selectivity(root, conditions, 0, JOIN_INNER, inner_join);
}

void install_selectivity_hook() {
    next_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = correct_estimates;
}

}  // namespace simjoin::pg
