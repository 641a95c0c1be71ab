// The one join engine, behind the SQL functions, the join node and Spark. The schedule finds the
// values that match, and the engine spells them out into pairs of rows as they are asked for.
#pragma once

#include <span>

#include "core/base/generator.h"
#include "core/join/schedule.h"

namespace simjoin {

// Rows last until the next pair is taken.
struct RowPair {
    Row* left;
    const Row* right;  // null for an unmatched left row
    double score;

    // Where the two rows met, unless the join has a `top`, and the value of the one that was found.
    const ProbeResult* source = nullptr;
    uint32_t found_value = 0;

    // Of one of the two rows, in a join of strings.
    Chars text_of(const Row& row) const;
};

// Each pair of rows once: in a self-join with the lower order on the left. `only_ascending`
// keeps only pairs whose left row has the lower order.
Generator<RowPair> spell_out(Generator<ProbeResult> results, bool only_ascending = false);

class JoinEngine {
  public:
    // The host and the sources must outlive the engine. Without a right source, the left one joins
    // itself: each pair of rows comes once, with the lower order on the left. If the right source
    // is the left one, the result is that of two copies of it, but it is read and joined only once.
    JoinEngine(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right);
    JoinEngine(const JoinEngine&) = delete;
    JoinEngine& operator=(const JoinEngine&) = delete;

    // The join, as it is found. One generator at a time; to start again, see Schedule::results().
    Generator<RowPair> pairs();

    // The host calls this for the left row of each pair that it accepts. Where one match is enough,
    // it returns false if another process has had one, and the pair is then to be dropped.
    bool mark_matched(Row& left) {
        left.set_matched();
        LeftMarks* marks = spec_.tracks_left() ? schedule_.marks() : nullptr;
        return marks == nullptr || marks->set(left.number()) || !spec_.one_match_is_enough;
    }

    // The same before it is spelled out row by row, and without regard to PairOrder.
    Generator<ProbeResult> probe_results() { return schedule_.results(); }

    bool right_is_resident() const { return schedule_.right_is_resident(); }
    JoinStatistics statistics() const {
        JoinStatistics now = statistics_;
        now.peak_disk = host_.peak_disk();
        return now;
    }

  private:
    Generator<RowPair> pairs_between();
    std::span<Row> rows_after(const Row& left, std::span<Row> right) const;
    bool needs_no_more(const Row& left) const;

    JoinSpec spec_;
    JoinHost& host_;
    bool is_self_join_;
    bool is_mirrored_;
    JoinStatistics statistics_;
    Schedule schedule_;
};

}  // namespace simjoin
