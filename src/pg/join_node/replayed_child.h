#pragma once

#include "pg/server/postgres.h"

#include "core/base/assertion.h"
#include "pg/node/stored_tuples.h"

namespace simjoin::pg {

// A child that several runs of the engine read in turn. It is executed once, so they all see the
// same rows, in the same order. Server side.
class ReplayedChild {
  public:
    // Of the join's budget, for each side.
    static size_t memory();

    void open(PlanState* child) { child_ = child; }
    // Forgets the rows. Rescanning the child is left to the caller.
    void close();

    // Starts a run. If it is the last, the rows need not be kept.
    void rewind(bool is_last, bool skips_matched);
    TupleTableSlot* next();

    // Of the row that next() last returned.
    uint64_t row_number() const {
        SIMJOIN_ASSERT(rows_read_ > 0);
        return rows_read_ - 1;
    }

    // Returns whether the mark is new.
    bool set_matched(uint64_t row);
    bool is_matched(uint64_t row) const { return row < matched_.size() && matched_[row]; }

    uint64_t peak_disk_size() const { return stored_.peak_disk_size(); }

  private:
    TupleTableSlot* fetch();

    PlanState* child_ = nullptr;
    StoredTuples stored_;
    bool child_is_finished_ = false;
    bool keeps_rows_ = true;
    bool skips_matched_ = false;
    uint64_t rows_read_ = 0;
    std::vector<bool> matched_;
};

// What one branch of a SimilarityJoinUnion shares with the others.
struct SharedChildren {
    ReplayedChild outer;
    ReplayedChild inner;
    bool is_last_branch = false;
};

}  // namespace simjoin::pg
