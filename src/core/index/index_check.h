#pragma once

#include <vector>

#include "core/index/row_entries.h"

namespace simjoin::index {

// Tells whether the table still has a place for a row that the check was not shown.
class RowSlots {
  public:
    virtual ~RowSlots() = default;

    // Called with an index page locked, which keeps a vacuum from freeing the row meanwhile.
    virtual bool is_in_use(RowId row) = 0;
};

// Compares an index with the rows of one snapshot of its table, while others may be writing to
// both. Each step throws on a fault.
class IndexCheck {
  public:
    // Checks the pages. The snapshot must be older than this.
    explicit IndexCheck(Index& index);

    // The index must have every entry of the row.
    void expect_row(const Row& row);

    // The index must have no further entries for those rows, nor any for rows that are gone.
    void finish(RowSlots& slots);

  private:
    bool contains(const TreeEntry& wanted) const;
    const std::vector<TreeEntry>& stored_form(const Row& row);

    Index& index_;
    RowEntries entries_;
    std::vector<RowId> rows_;
    uint64_t expected_entries_ = 0;
};

}  // namespace simjoin::index
