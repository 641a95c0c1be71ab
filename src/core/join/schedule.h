#pragma once

#include <memory>
#include <optional>

#include "core/base/generator.h"
#include "core/join/batch.h"
#include "core/join/spec.h"
#include "core/join/spool.h"

namespace simjoin {

// Two sealed batches to be joined. They are one and the same in a self-join's first step.
struct Meeting {
    Batch* indexed = nullptr;
    Matcher* matcher = nullptr;
    Batch* probes = nullptr;
    bool left_is_indexed = false;
    // Each probe is one row of progress; otherwise progress is counted by indexed batches.
    bool counts_probes = true;

    // Instead of all the above: a batch of left rows that has met every right row.
    Batch* finished_left = nullptr;
};

// Cuts a join into meetings of batches that fit its memory together.
//
// If the right side fits, it is indexed and the left side streams past it. Failing that, a small
// left side is indexed and the right side streams. Failing that, both are sorted into spools, and
// each batch of one meets the stretch of the other that can match it.
class Schedule {
  public:
    // The sources must outlive the schedule. Without a right source, the left one joins itself.
    Schedule(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right,
             JoinStatistics& statistics);

    // May be called again, once the host has rewound its sources. The right one is not read again
    // if right_is_resident().
    Generator<Meeting> meetings();

    bool right_is_resident() const { return right_is_resident_; }

    // Matchers may build their index as they go, so the engine calls this after each meeting.
    void note_memory();

  private:
    enum class Side : uint8_t { Left, Right };

    Generator<Meeting> self_join();
    Generator<Meeting> two_sources();
    Generator<Meeting> stream_past_index(RowSource& source, Side side);
    Generator<Meeting> merge_spools(Spool& indexed, Spool& probes, Side indexed_side);

    Batch& start_indexed(Side side);
    Batch& start_probes(Side side, size_t max_rows = SIZE_MAX);
    void build_index(Side side);
    bool index_if_it_fits(Side side);
    Meeting meet_probes(Side side, bool counts_probes);
    Spool make_spool();
    void drain(Spool& spool, RowSource& source, Side side, bool has_more);
    RowRank rank_of(Side side) const;
    bool tracks_left() const { return spec_.returns_unmatched || spec_.one_match_is_enough; }

    const JoinSpec& spec_;
    JoinHost& host_;
    RowSource& left_;
    RowSource* right_;
    JoinStatistics& statistics_;
    std::unique_ptr<MatcherFactory> factory_;

    std::optional<Batch> indexed_;
    std::unique_ptr<Matcher> matcher_;
    std::optional<BlockFilter> indexed_blocks_;
    std::optional<Batch> probes_;
    size_t sorter_memory_ = 0;
    bool right_is_resident_ = false;
};

}  // namespace simjoin
