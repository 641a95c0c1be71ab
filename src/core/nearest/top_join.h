// Each left row's best matches, at a cost that follows `top` and not the threshold.
//
// The rows climb a ladder of thresholds (ladder.h) together, and each leaves at the first rung that
// gives it enough matches. If the right side fits in memory it is held there, with a matcher for
// each rung. If not, both sides are stored, and each rung is a join of the rows that remain.
#pragma once

#include <optional>

#include "core/nearest/ladder.h"
#include "core/nearest/shortlist.h"

namespace simjoin {

class TopJoin {
  public:
    // As for a JoinEngine, whose join this is if the spec has no `top`. If it has, there are two
    // sources, and the order of a left row is its place in its own.
    TopJoin(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right);
    TopJoin(const TopJoin&) = delete;
    TopJoin& operator=(const TopJoin&) = delete;

    // A row's matches come together, best first. One generator at a time; a right side that is in
    // memory is read only for the first.
    Generator<RowPair> pairs() { return engine_ ? engine_->pairs() : best_pairs(); }

    JoinStatistics statistics() const { return engine_ ? engine_->statistics() : statistics_; }

  private:
    class StoredSide;

    Generator<RowPair> best_pairs();
    Generator<RowPair> climb_in_memory();
    Generator<RowPair> climb_in_files(std::vector<Threshold> tight_rungs, bool right_has_more);
    Generator<Shortlist> join_rung(Threshold rung, StoredSide& left, StoredSide& right);

    JoinStatistics statistics_;
    JoinContext context_;
    const JoinSpec& spec_ = context_.spec;
    RowSource& left_;
    RowSource* right_;

    std::optional<JoinEngine> engine_;
    std::optional<Batch> resident_;
    std::optional<MatcherLadder> ladder_;
};

}  // namespace simjoin
