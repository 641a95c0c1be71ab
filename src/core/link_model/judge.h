// From the comparison of two rows to the odds that they match.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/link_model/comparison.h"
#include "core/link_model/model.h"
#include "core/record/record_table.h"

namespace simjoin {

// How alike a row's neighbours are to it. The denser they lie, the less a likeness means.
struct Surroundings {
    // The nearest of those that it may match.
    float best = 0;
    // The 16th of them, or less than 0 if so many were not found.
    float crowd = -1;
    // In a link, the nearest in its own table.
    float rival = 0;
};

// What the text of the whole rows says, before anything is learnt. For a model that makes groups.
double text_log_odds(const LinkModel& model, const RowComparison& comparison, const Surroundings& a,
                     const Surroundings& b);

// What the levels of the columns say: a match against a random pair, and against relatives.
double column_log_odds(const LinkModel& model, std::span<const ColumnComparison> columns);
double log_odds_against_relatives(const LinkModel& model,
                                  std::span<const ColumnComparison> columns);

// The most that a model that makes groups may give. Without a limit, one that learns from its own
// results can talk itself into anything.
double most_log_odds(double of_text, double of_columns);

// Fill in the features that Comparer leaves open.
void set_rival_features(const Surroundings& a, const Surroundings& b, std::span<float> features);
void set_weight_features(const LinkModel& model, std::span<const ColumnComparison> columns,
                         std::span<float> features);

// The verdict on a pair, but for the competition between the pairs of a link. Completes the
// comparison's features.
double pair_log_odds(const LinkModel& model, RowComparison& comparison, const Surroundings& a,
                     const Surroundings& b);

// For two rows that are equal. Where most columns are missing, that may be chance.
double probability_of_equal_rows(const LinkModel& model, const Profile& row);

struct ColumnEvidence {
    // A word or two, which live for ever.
    std::string_view comparison;
    // In bits, to one decimal: for a match if above 0, and against it if below.
    double weight;
};

// Judges pairs one at a time. Tables must have been read by the model's readings().
class PairJudge {
  public:
    // The model must outlive the judge.
    explicit PairJudge(const LinkModel& model) : model_(model), comparer_(model) {}

    // Of the pair by itself, with no regard to blocks, sources or other rows. In a link, `a` is the
    // left row.
    double probability(const RecordTable& table, uint32_t a, uint32_t b);

    // One for each column. The result lasts until the next call.
    std::span<const ColumnEvidence> evidence(const RecordTable& table, uint32_t a, uint32_t b);

  private:
    const Profile& read_rows(const RecordTable& table, uint32_t a, uint32_t b);

    const LinkModel& model_;
    Comparer comparer_;
    std::string a_;
    std::string b_;
    std::vector<ColumnEvidence> evidence_;
};

}  // namespace simjoin
