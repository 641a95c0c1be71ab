#pragma once

#include <cstdint>

#include "core/batch/batch.h"
#include "core/groups/groups.h"
#include "core/matcher/spec.h"

namespace simjoin {

// Rows that a chain of matches links, known by their order, which counts from 0.
class Clusters {
  public:
    static constexpr int64_t kMaxRows = UINT32_MAX;

    // Joins the source with itself. Two matching values are linked once, however many rows they
    // have.
    Clusters(const JoinSpec& spec, JoinHost& host, RowSource& source);

    // The earliest row of this row's cluster.
    int64_t first_row(int64_t row) { return groups_.first_of(row); }

    bool has_later_rows(int64_t first) const { return groups_.has_later_members(first); }

  private:
    void link_everything(const JoinSpec& spec, RowSource& source);
    void link(int64_t a, int64_t b);

    Groups groups_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
