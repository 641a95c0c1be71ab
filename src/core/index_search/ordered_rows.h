#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/index_search/nearest_hits.h"

namespace simjoin::index {

// The rows of an ordered scan, in their true order. An inexact hit is measured by the table, and
// waits until no later hit can be nearer.
class OrderedRows {
  public:
    // A row's cost by the table, or nothing if the reader cannot see the row.
    using CostOf = std::function<std::optional<double>(RowId)>;

    // Every row that is not NULL.
    OrderedRows(NearestHits nearest, CostOf cost_of);

    // Only the listed rows. Without `nearest`, each of them is measured by the table. The list must
    // outlive this object.
    OrderedRows(std::optional<NearestHits> nearest, const HitList& wanted, CostOf cost_of);

    std::optional<RowId> next();

  private:
    std::optional<Hit> next_wanted();

    std::optional<NearestHits> nearest_;
    CostOf cost_of_;

    const HitList* wanted_ = nullptr;
    std::vector<bool> is_found_;
    size_t found_ = 0;

    std::vector<Hit> waiting_;  // a heap
    double least_to_come_ = kLeastCost;
};

}  // namespace simjoin::index
