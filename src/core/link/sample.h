#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/link/candidates.h"
#include "core/link/logistic.h"
#include "core/link/records.h"
#include "core/link_model/comparison.h"

namespace simjoin {

// A verdict on one of the candidates.
struct KnownPair {
    size_t pair;
    bool is_match;
};

using LevelCounts = std::array<double, Level::Count>;

// The candidates that a model learns from, compared in full. In a large table these are the pairs
// of some whole neighbourhoods, so that groups and rivals are seen as they are.
struct PairSample {
    PairSample(const LinkModel& model, const Records& records, const CandidatePairs& candidates,
               std::span<const KnownPair> verdicts, const LinkWork& work);

    size_t size() const { return pairs.size(); }
    std::span<const ColumnComparison> columns_of(size_t pair) const {
        return std::span(columns).subspan(pair * random_levels.size(), random_levels.size());
    }

    // Overrules the probabilities of the pairs that have a verdict.
    void impose_verdicts(std::vector<double>& probabilities) const;

    // Records are numbered afresh from 0, and pairs too.
    uint32_t record_count = 0;
    std::vector<RecordPair> pairs;
    std::vector<KnownPair> known;
    // For each record: whether all its pairs are here. And how many are such, on each side.
    std::vector<bool> is_whole;
    std::array<double, 2> whole_records{};

    // For each pair. It counts for 0 if it is here only as the rival of another.
    std::vector<double> weights;
    std::vector<double> text_log_odds;
    std::vector<bool> may_be_variants;
    std::vector<ColumnComparison> columns;
    FeatureMatrix features;

    // The pairs, candidates or not, that the sample stands for.
    double possible_pairs = 0;
    // Whether rows of one source were kept from being candidates.
    bool has_sources = false;
    SearchWidth search;
    // For each column, how some pairs drawn at random compare.
    std::vector<LevelCounts> random_levels;
};

}  // namespace simjoin
