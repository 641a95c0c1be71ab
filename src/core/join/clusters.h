#pragma once

#include <cstdint>
#include <vector>

#include "core/join/batch.h"
#include "core/join/spec.h"

namespace simjoin {

// Rows that a chain of matches links, known by their order, which counts from 0.
class Clusters {
  public:
    static constexpr int64_t kMaxRows = UINT32_MAX;

    // Joins the source with itself. Two matching values are linked once, however many rows they
    // have.
    Clusters(const JoinSpec& spec, JoinHost& host, RowSource& source);

    // The earliest row of this row's cluster.
    int64_t first_row(int64_t row);

    bool has_later_rows(int64_t first) const { return first < std::ssize(leads_) && leads_[first]; }

  private:
    void link_everything(const JoinSpec& spec, RowSource& source);
    void link(int64_t a, int64_t b);

    // A forest in which every row points to an earlier one of its cluster, or to itself.
    std::vector<uint32_t> earlier_;
    std::vector<bool> leads_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
