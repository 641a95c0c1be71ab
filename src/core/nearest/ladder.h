// Searching with no good threshold, by trying a tight one first and looser ones only as needed.
//
// A search within a threshold finds everything that is better than what it misses. So if it finds
// enough rows, they are the best of all, ties included. Each rung costs several times the one
// below, which makes the whole climb little dearer than a search that had guessed its last rung.
#pragma once

#include <memory>
#include <vector>

#include "core/base/generator.h"
#include "core/batch/batch.h"
#include "core/matcher/spec.h"

namespace simjoin {

// Whether the matcher raises its own threshold as it finds the best matches, and needs no ladder.
constexpr bool prunes_by_top(Measure measure) {
    return family_of(measure) == Family::Weights;
}

// For the right rows. Such a matcher picks among equal scores itself, by the earliest row.
constexpr RowRank rank_for_top(Measure measure) {
    return prunes_by_top(measure) ? RowRank::Earlier : RowRank::Any;
}

// From the tightest up to `loosest` itself, for values of up to this size.
std::vector<Threshold> rungs_up_to(const Threshold& loosest, uint32_t largest_size);

// Rungs to go below those, tightest first, for values that are so alike that a score of 0.9 tells
// few of them apart, as after a long shared prefix. The spec has the loosest threshold.
std::vector<Threshold> tight_rungs(const JoinSpec& spec, JoinHost& host, const Batch& rows);

// A matcher for each rung, over one table of values. Each is built when it is first asked for.
class MatcherLadder {
  public:
    // All the matches of one probe within one rung.
    struct Found {
        uint32_t probe;
        size_t rung;
        std::vector<Match>& matches;
        // Set by the caller, for a probe that need climb no further.
        mutable bool is_satisfied = false;
    };

    // The table must be sorted, and outlive the ladder. The spec has the loosest threshold.
    MatcherLadder(const JoinSpec& spec, JoinHost& host, const ValueTable& values,
                  std::vector<Threshold> tight_rungs, size_t room);

    size_t size() const { return rungs_.size(); }
    const Threshold& threshold(size_t rung) const { return rungs_[rung].threshold; }

    bool each_rung_fits() const;

    // Leaves out rungs, but never the last, until all that remain fit in the room together.
    void thin_to_fit();

    // Takes some sorted probes up the ladder together, a rung at a time. One generator at a time.
    Generator<Found> climb(const ValueTable& probes, size_t first_rung, JoinStatistics& statistics);

    // With every rung built, and as it is.
    size_t most_memory() const;
    size_t memory() const;

  private:
    struct Rung {
        Threshold threshold;
        std::unique_ptr<MatcherFactory> factory;
        size_t most_memory;
        std::unique_ptr<Matcher> matcher;
    };

    // Lasts until the next call, which may drop it to make room for another.
    Matcher& matcher(size_t rung, JoinStatistics& statistics);

    const ValueTable& values_;
    size_t room_;
    std::vector<Rung> rungs_;
    std::vector<Match> matches_;
    std::vector<uint32_t> climbing_;
};

}  // namespace simjoin
