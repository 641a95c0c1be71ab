#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "core/index_search/searcher.h"

namespace simjoin::index {

// Below the cost of any pair, by any measure.
constexpr double kLeastCost = -std::numeric_limits<double>::infinity();

// Every row that is not NULL, nearest to the searcher's query first, found only as it is asked for.
//
// It starts with searches at ever looser thresholds. After those it scans, each time for the best
// of the remaining rows, with a threshold that closes in as good ones turn up. A searcher that has
// a Descent needs neither.
class NearestHits {
  public:
    // The first scan looks for the rows that are `expected` to be read, and none keeps more than
    // `max_batch`. Rows that fail `floor` may be left out.
    NearestHits(Searcher& searcher, const Threshold& floor, size_t expected, size_t max_batch);

    // Costs never fall. That of an inexact hit is a lower bound, and the caller must reorder.
    std::optional<Hit> next();

    // No later hit costs less. It can spare a search that would only confirm that.
    double least_to_come() const;

  private:
    class BestHits;

    void descend_further();
    void search_further();
    void settle_batch();
    void scan_further();
    bool has_returned(const Hit& hit) const;

    Searcher& searcher_;
    Measure measure_;
    std::unique_ptr<Descent> descent_;
    std::vector<Threshold> thresholds_;  // loosest first
    size_t expected_;
    size_t batch_size_ = 0;
    size_t max_batch_;
    size_t search_size_;

    HitList searched_;
    double least_unsearched_ = kLeastCost;
    // The scans that ran to their end have found every row below this cost, and these rows at it.
    double scanned_cost_ = kLeastCost;
    HitList scanned_ties_;
    bool exhausted_ = false;

    std::vector<Hit> batch_;
    size_t next_ = 0;
    double least_cost_;
};

}  // namespace simjoin::index
