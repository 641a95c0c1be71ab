// The one join engine, behind the SQL functions, the join node and Spark.
#pragma once

#include <span>
#include <vector>

#include "core/base/generator.h"
#include "core/join/batch.h"
#include "core/join/schedule.h"
#include "core/join/spec.h"

namespace simjoin {

// One probe value with all that it matches in an indexed batch.
struct ProbeResult {
    const Meeting* meeting = nullptr;
    std::span<Row> probe_rows;
    std::span<const Match> matches;
    // In a self-join, if the value matches itself: the score of any two of its rows.
    const double* own_score = nullptr;
};

// Rows last until the next pair is taken.
struct RowPair {
    Row* left;
    const Row* right;  // null for an unmatched left row
    double score;
};

class JoinEngine {
  public:
    // The host and the sources must outlive the engine. Without a right source, the left one joins
    // itself: each pair of rows comes once, with the lower order on the left.
    JoinEngine(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right);
    JoinEngine(const JoinEngine&) = delete;
    JoinEngine& operator=(const JoinEngine&) = delete;

    // The join, as it is found. The host calls set_matched() on the left row of each pair that it
    // accepts. One generator at a time; to start again, see Schedule::meetings().
    Generator<RowPair> pairs();

    // The same before it is spelled out row by row, and without regard to PairOrder or `top`.
    // After a finished left batch comes one result with no rows.
    Generator<ProbeResult> probe_results();

    const JoinSpec& spec() const { return spec_; }
    JoinHost& host() const { return host_; }
    bool right_is_resident() const { return schedule_.right_is_resident(); }
    const JoinStatistics& statistics() const { return statistics_; }

  private:
    Generator<RowPair> pairs_within();
    Generator<RowPair> pairs_between();
    std::span<Row> rows_after(const Row& left, std::span<Row> right) const;

    JoinSpec spec_;
    JoinHost& host_;
    bool is_self_join_;
    JoinStatistics statistics_;
    Schedule schedule_;
};

}  // namespace simjoin
