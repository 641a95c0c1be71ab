#include "core/link_model/judge.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/base/hash.h"
#include "core/link_model/portable_math.h"
#include "core/link_model/row_text.h"

namespace simjoin {

constexpr double kMaxCorrection = 3;

double text_log_odds(const LinkModel& model, const RowComparison& comparison, const Surroundings& a,
                     const Surroundings& b) {
    const auto crowd_of = [&](const Surroundings& row) {
        return row.crowd < 0 ? model.usual_crowd : row.crowd;
    };
    const double needed = 0.14 + std::min((crowd_of(a) + crowd_of(b)) / 2, 0.4);
    const double behind_best = std::max(0.F, std::min(a.best, b.best) - comparison.likeness);
    // A match may well have moved house, but most of what it says still holds.
    const double contradiction = std::max(0., comparison.features[RowFeature::Contradiction] - 0.3);
    return 17 * (comparison.likeness - needed) - 5 * behind_best -
           (comparison.may_be_variants ? 2 : 0) - 24 * contradiction;
}

double column_log_odds(const LinkModel& model, std::span<const ColumnComparison> columns) {
    // The levels of a single column tell too little to overrule its text.
    const auto used = std::ranges::count(model.columns, false, &ColumnModel::is_ignored);
    double sum = model.prior + (used == 1 ? 5 : 0);
    for (size_t c = 0; c < columns.size(); ++c) {
        sum += columns[c].weight(model.columns[c]);
    }
    return sum;
}

double log_odds_against_relatives(const LinkModel& model,
                                  std::span<const ColumnComparison> columns) {
    if (!model.prior_against_relatives) {
        return HUGE_VAL;
    }
    double sum = *model.prior_against_relatives;
    for (size_t c = 0; c < columns.size(); ++c) {
        sum += model.columns[c].weights_against_relatives[columns[c].level];
    }
    return sum;
}

double most_log_odds(double of_text, double of_columns) {
    // Columns that agree overwhelmingly make up for some lack of likeness.
    return std::min(of_columns, of_text + 2 + std::clamp<double>(0.3 * of_columns, 0, 4));
}

void set_rival_features(const Surroundings& a, const Surroundings& b, std::span<float> features) {
    features[RowFeature::LeftRival] = 3 * a.rival;
    features[RowFeature::RightRival] = 3 * b.rival;
}

void set_weight_features(const LinkModel& model, std::span<const ColumnComparison> columns,
                         std::span<float> features) {
    features[RowFeature::Weight] = 0;
    for (size_t c = 0; c < columns.size(); ++c) {
        const auto weight = static_cast<float>(columns[c].weight(model.columns[c]) / 10);
        features[first_feature_of(c) + ColumnFeature::Weight] = weight;
        features[RowFeature::Weight] += weight;
    }
}

double pair_log_odds(const LinkModel& model, RowComparison& comparison, const Surroundings& a,
                     const Surroundings& b) {
    set_rival_features(a, b, comparison.features);
    set_weight_features(model, comparison.columns, comparison.features);
    const auto weighed_by = [&](const std::vector<double>& factors) {
        return std::inner_product(factors.begin(), factors.end(), comparison.features.begin(), 0.);
    };
    double log_odds = weighed_by(model.coefficients);
    if (model.makes_groups()) {
        log_odds = std::min(log_odds, most_log_odds(text_log_odds(model, comparison, a, b),
                                                    column_log_odds(model, comparison.columns)));
    }
    log_odds = std::min(log_odds, log_odds_against_relatives(model, comparison.columns));
    log_odds = comparison.may_be_variants ? std::min(log_odds, model.most_for_variants) : log_odds;
    // Neither the verdicts nor the candidates tell much about pairs that are unlike them all.
    log_odds += std::clamp(weighed_by(model.corrections), -kMaxCorrection, kMaxCorrection);
    return std::min(log_odds, 60. * comparison.likeness - 7);
}

double probability_of_equal_rows(const LinkModel& model, const Profile& row) {
    double surprise = 0;
    bool lacks_usual_column = false;
    for (size_t c = 0; c < model.columns.size(); ++c) {
        const ProfileCell& cell = row.cells()[c];
        surprise += cell.is_missing() ? 0 : cell.surprise;
        lacks_usual_column |=
            cell.is_missing() && model.columns[c].present > model.counted_rows / 2;
    }
    if (row.letters().empty()) {
        return 0;
    }
    return lacks_usual_column ? portable::probability_of(model.prior + surprise + 1) : 1;
}

const Profile& PairJudge::read_rows(const RecordTable& table, uint32_t a, uint32_t b) {
    a_.clear();
    b_.clear();
    append_row_text(model_, table, a, a_);
    append_row_text(model_, table, b, b_);
    // Sums are rounded in the order of their terms, which must not depend on that of the rows.
    if (model_.makes_groups() && hash_bytes(a_) > hash_bytes(b_)) {
        a_.swap(b_);
    }
    return comparer_.set_row(a_);
}

double PairJudge::probability(const RecordTable& table, uint32_t a, uint32_t b) {
    const Profile& first = read_rows(table, a, b);
    if (a_ == b_ && model_.makes_groups()) {
        return probability_of_equal_rows(model_, first);
    }
    RowComparison& comparison = comparer_.compare(b_);
    if (comparison.likeness == 0) {
        return 0;
    }
    const Surroundings left{.rival = static_cast<float>(model_.usual_rival[0])};
    const Surroundings right{.rival = static_cast<float>(model_.usual_rival[1])};
    return portable::probability_of(pair_log_odds(model_, comparison, left, right));
}

std::span<const ColumnEvidence> PairJudge::evidence(const RecordTable& table, uint32_t a,
                                                    uint32_t b) {
    read_rows(table, a, b);
    const RowComparison& comparison = comparer_.compare(b_);
    evidence_.clear();
    for (size_t c = 0; c < model_.columns.size(); ++c) {
        const ColumnModel& column = model_.columns[c];
        const double bits = comparison.columns[c].weight(column) * std::numbers::log2e;
        evidence_.push_back(
            {column.is_ignored ? "ignored" : Level::kNames[comparison.columns[c].level],
             std::round(bits * 10) / 10 + 0.0});
    }
    return evidence_;
}

}  // namespace simjoin
