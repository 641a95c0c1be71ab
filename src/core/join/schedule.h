#pragma once

#include <memory>
#include <optional>

#include "core/base/generator.h"
#include "core/batch/batch.h"
#include "core/batch/left_marks.h"
#include "core/batch/meeting.h"
#include "core/batch/spool.h"

namespace simjoin {

class PartitionedJoin;

// An index of more values than this is mostly cache misses, which partitions are not.
constexpr size_t kValuesWorthAnIndex = 60'000;

inline bool may_partition(const JoinSpec& spec, const MatcherFactory& matchers) {
    return matchers.has_keys() && spec.partition_depth > 0 &&
           spec.tuning.schedule != ScheduleChoice::Batches;
}

// Decides how the rows of a join meet within its memory.
//
// If the right side fits, it is indexed and the left side streams past it. Failing that, a small
// left side is indexed and the right side streams. Failing that, the join is partitioned by key.
// Where keys are of no use, both sides are sorted into spools, and each batch of one meets the
// stretch of the other that can match it. Where the spec names the side to index, the other is
// never.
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

    // One of: batches that meet, left rows that are finished, or a join of all the rest.
    struct Step {
        Batch* probes = nullptr;
        bool left_is_indexed = false;
        // Each probe is one row of progress; otherwise progress is counted by indexed batches.
        bool counts_probes = true;
        Batch* finished_left = nullptr;
        PartitionedJoin* partitioned = nullptr;
    };

    Generator<Step> self_join();
    Generator<Step> two_sources();
    Generator<Step> left_first(RowSource& left_rows, RowSource& right, bool may_be_indexed);
    Generator<Step> stream_past_index(RowSource& source, Side side);
    Generator<Step> beyond_memory(RowSource& left, RowSource* right);
    Generator<Step> merge_with_itself(Spool& spool);
    Generator<Step> merge_spools(Spool& left, Spool& right);

    bool read_first_batch(RowSource& source, Side side);
    Resumed park_batch(RowSource& source, bool has_more);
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

    std::optional<Batch> indexed_;
    std::unique_ptr<Matcher> matcher_;
    std::optional<BlockFilter> indexed_blocks_;
    std::optional<Batch> probes_;
    std::unique_ptr<PartitionedJoin> partitioned_;
    size_t parked_memory_ = 0;
    bool right_is_resident_ = false;
};

}  // namespace simjoin
