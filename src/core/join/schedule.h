#pragma once

#include <memory>
#include <optional>

#include "core/base/generator.h"
#include "core/batch/batch.h"
#include "core/batch/meeting.h"
#include "core/batch/spool.h"

namespace simjoin {

class PartitionedJoin;

// The NestedJoin: all of a Schedule's results that have matches.
Generator<ProbeResult> join_nested(JoinContext context, RowSource& left, RowSource* right);

// Brings the rows of a join together within its memory, by the strategy that choose_strategy()
// picks.
class Schedule {
  public:
    // The sources must outlive the schedule. Without a right source, the left one joins itself.
    Schedule(const JoinContext& context, RowSource& left, RowSource* right);
    ~Schedule();

    // May be called again, once the host has rewound its sources. The right one is not read again
    // if right_is_resident(). Left rows that have met every right row come in a result of their
    // own.
    Generator<ProbeResult> results();

    bool right_is_resident() const { return right_is_resident_; }

    // Null while a left row's own mark is the only one.
    LeftMarks* marks() const;

  private:
    class Resumed;
    struct Inputs;

    // Either a batch of probes that is to meet the index, or left rows that are finished.
    struct Step {
        Batch* probes = nullptr;
        bool left_is_indexed = false;
        // Each probe is one row of progress; otherwise progress is counted by indexed batches.
        bool counts_probes = true;
        Batch* finished_left = nullptr;
    };

    JoinStrategy choose_strategy(Inputs& inputs);
    bool index_self(Inputs& inputs);
    bool index_right(Inputs& inputs);
    bool index_left(Inputs& inputs);

    Generator<Step> steps_of(JoinStrategy strategy, Inputs& inputs);
    Generator<Step> meet_itself();
    Generator<Step> stream_past_index(RowSource& source, Side side);
    Generator<Step> merge_with_itself(RowSource& rows);
    Generator<Step> merge_spools(RowSource& left, RowSource& right);

    void drop_matched_rows();

    bool read_first_batch(RowSource& source, Side side);
    RowSource* park_batch(std::optional<Resumed>& parked, RowSource& source, bool has_more);
    Batch& start_indexed(Side side);
    Batch& start_probes(Side side, size_t max_rows = SIZE_MAX);
    void build_index(Side side);
    bool index_if_it_fits(Side side);
    Step meet_probes(Side side, bool counts_probes);
    Spool make_spool(RowSource& source);
    RowRank rank_of(Side side) const;
    void note_progress(uint64_t done, uint64_t in_all = 0);
    void note_memory();

    JoinContext context_;
    const JoinSpec& spec_ = context_.spec;
    RowSource& left_;
    RowSource* right_;
    std::unique_ptr<MatcherFactory> factory_;

    std::unique_ptr<Batch> indexed_;
    std::unique_ptr<Matcher> matcher_;
    std::optional<BlockFilter> indexed_blocks_;
    std::optional<Batch> probes_;
    std::unique_ptr<PartitionedJoin> partitioned_;
    size_t parked_memory_ = 0;
    bool right_is_resident_ = false;
};

}  // namespace simjoin
