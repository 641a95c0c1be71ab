// What is decided about a partitioned join from a sample, and every process must agree on.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/filter/key_scheme.h"
#include "core/matcher/cost_model.h"
#include "core/matcher/spec.h"
#include "core/rows/stored_row.h"

namespace simjoin {

// The cells that share a hot key. Its rows are dealt out to stripes, and each pair of stripes meets
// in one cell: grid[left stripe][right stripe], where in a self-join the right stripe is never the
// higher one. A cell is its partition times kCellsInPartition, plus a number that sets it apart.
using Grid = std::vector<std::vector<uint32_t>>;

struct PartitionPlan {
    Threshold threshold;
    bool is_self_join;
    KeyLayout layout = {};
    uint32_t partition_count = 1;
    std::unordered_map<JoinKey, Grid> grids = {};
};

// A row that stands for `weight` rows.
struct SampledRow {
    StoredRow row;
    Side side;
    double weight;
};

// Finds the cheapest keys for a sample, and what a join by them would cost. The sample decides
// speed, never the answer.
class PartitionSurvey {
  public:
    // Costs are in nanoseconds, and all figures are for the whole input.
    struct Estimate {
        double rows = 0;
        double bytes = 0;  // of the rows, once
        double keys = 0;
        double shuffled_bytes = 0;  // if each key had a copy of its row
        double cost = 0;
        // Of the cost: comparing the values that share a key, which any index would do too.
        double cost_of_candidates = 0;
        // Of the cost: finding which of its keys owns each match.
        double cost_of_owners = 0;
        double rows_of_largest_key = 0;
        // Pairs of different values. Each is found under several keys, and must learn its owner.
        double matches = 0;
    };

    // `memory` is what one process has for the rows under a key, and also bounds the survey's own.
    PartitionSurvey(const JoinSpec& spec, bool is_self_join, const MatcherFactory& matchers,
                    std::span<const SampledRow> sample, size_t memory);

    const Estimate& estimate() const { return best_.estimate; }

    uint32_t mean_size() const { return mean_size_; }

    // What joining in batches would cost instead, besides the candidates.
    double cost_of_batches() const;
    // Whether that would take only one index.
    bool would_fit() const;

    // No key is left more than a small share of the work of one of `processes`.
    PartitionPlan plan(uint32_t partition_count, uint32_t processes) const;

  private:
    struct Sighting {
        JoinKey key;
        uint32_t row;
    };
    struct KeyWork {
        JoinKey key;
        double cost;
        double left_per_right;
    };
    struct Shares {
        double equal = 0;
        double different = 0;
    };
    struct Trial {
        KeyLayout layout;
        Estimate estimate;
        std::vector<KeyWork> heavy_keys;
    };

    double share_of_pairs(bool by_size) const;
    Trial try_layout(KeyLayout layout) const;
    void weigh_key(std::span<const Sighting> sightings, KeyScheme& scheme, double scale,
                   Trial& trial) const;
    Shares share_owned(std::span<const Sighting> sightings, KeyScheme& scheme) const;
    double batches_for(double rows) const;
    double cost_in_batches(double left, double right, double share_in_reach) const;

    Threshold threshold_;
    bool is_self_join_;
    const MatcherFactory& matchers_;
    std::unique_ptr<PairTest> test_;
    std::span<const SampledRow> sample_;
    size_t memory_;
    Estimate whole_;
    double right_rows_ = 0;
    uint32_t mean_size_ = 0;
    cost::PerValue each_ = {};
    Trial best_;
};

}  // namespace simjoin
