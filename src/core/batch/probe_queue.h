#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/batch/meeting.h"

namespace simjoin {

// Takes the probes of a meeting to its matcher. It runs a few probes ahead of the caller, so that
// the rows of their matches are fetched together, rather than one cache miss after another.
class ProbeQueue {
  public:
    // `values` are the probes'. Their rows are counted as progress if `counts_rows`.
    ProbeQueue(const JoinContext& context, const Meeting& meeting, const ValueTable& values,
               bool is_symmetric, bool counts_rows);

    // The next probes that match anything, until the next call. None at the end.
    std::span<const ProbeResult> next();

  private:
    // Once so many matches are waiting, they are returned.
    static constexpr size_t kEnoughMatches = 32;

    void begin_class();
    void probe_some();

    const JoinContext& context_;
    const Meeting& meeting_;
    bool counts_rows_;

    // Those that have not been begun.
    std::span<const SizeClass> classes_;
    uint32_t value_ = 0;
    uint32_t class_end_ = 0;
    bool can_match_ = false;
    bool matches_itself_ = false;
    double own_score_ = 0;

    std::array<ProbeResult, kEnoughMatches> results_;
    size_t result_count_ = 0;
    // The matches of the last probe, and of those before it.
    std::vector<Match> matches_;
    std::array<Match, kEnoughMatches> earlier_matches_;
};

}  // namespace simjoin
