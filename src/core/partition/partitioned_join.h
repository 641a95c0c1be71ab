// A join that is too large for one index, or that several processes share.
//
// The rows are stored once, and keys are fitted to a sample of them. Each row is then copied to the
// partitions of its keys, and each partition is joined in memory. Matching values always share a
// key, and just one of those owns the pair (key_scheme.h), so each pair is returned once. The keys
// are dealt out to rounds, so that only a few copies of the input exist at a time.
//
// Where the sample says that keys would not pay, the stored rows are joined in batches after all.
#pragma once

#include <optional>

#include "core/base/generator.h"
#include "core/batch/meeting.h"
#include "core/partition/router.h"
#include "core/partition/workspace.h"
#include "core/rows/row_store.h"

namespace simjoin {

inline bool may_partition(const JoinSpec& spec, const MatcherFactory& matchers) {
    return matchers.has_keys() && spec.partition_depth > 0 &&
           spec.tuning.schedule != ScheduleChoice::Batches;
}

class PartitionedJoin {
  public:
    // The matchers and the sources must outlive the join. Without a right source, the left one
    // joins itself. In a team, each member's sources give its share of the rows.
    PartitionedJoin(const JoinContext& context, const MatcherFactory& matchers,
                    NestedJoin nested_join, RowSource& left, RowSource* right);

    // Stores the rows, and returns whether they will be joined by keys.
    bool prepare();

    // Once, after prepare().
    Generator<ProbeResult> results();

    // Null unless the join tracks its left rows.
    LeftMarks* marks() { return marks_ ? &*marks_ : nullptr; }

  private:
    struct Rounds {
        PartitionPlan plan;
        uint32_t count;
    };

    bool store_input();
    bool store(Side side, uint64_t max_rows);
    uint64_t left_rows_at_a_time();
    std::vector<TempFile*> stored_files(Side side);
    RowStoreReader read_stored(Side side, RowStoreReader::NextSlice next_slice = {});
    bool has_many_own_matches();
    std::optional<Rounds> plan_rounds();
    void decide();
    void agree();
    JoinContext nested_context(size_t held, bool is_self_join) const;
    void write_round(const PartitionPlan& plan, KeyScheme& scheme, KeyRound round);
    void remove_stored_rows();
    Generator<ProbeResult> join_by_keys(Rounds rounds);
    Generator<ProbeResult> join_in_batches();
    Generator<ProbeResult> unmatched_rows();
    void finish_tasks(uint32_t done, uint32_t in_all);
    std::span<const Side> sides() const;
    Side stored_as(Side side) const { return right_ != nullptr ? side : Side::Left; }
    bool is_self_join() const { return right_ == nullptr && !reads_left_twice_; }
    size_t working_memory() const;

    JoinContext context_;
    const MatcherFactory& matchers_;
    NestedJoin nested_join_;
    RowSource& left_;
    RowSource* right_;
    Workspace workspace_;
    uint32_t slice_count_;
    uint64_t left_rows_so_far_ = 0;
    bool left_has_more_ = false;
    // Whether a self-join is run as a join of two copies, so that its probes can stop early.
    bool reads_left_twice_ = false;
    std::optional<Rounds> rounds_;
    std::optional<LeftMarks> marks_;
    bool finished_last_ = false;
};

}  // namespace simjoin
