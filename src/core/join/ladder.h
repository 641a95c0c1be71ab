// Searching with no good threshold, by trying a tight one first and looser ones only as needed.
//
// A search within a threshold finds everything that is better than what it misses. So if it finds
// enough rows, they are the best of all, ties included. Each rung costs several times the one
// below, which makes the whole climb little dearer than a search that had guessed its last rung.
#pragma once

#include <memory>
#include <vector>

#include "core/matcher/spec.h"

namespace simjoin {

// From the tightest up to `loosest` itself, for values of up to this size.
std::vector<Threshold> rungs_up_to(const Threshold& loosest, uint32_t largest_size);

// A matcher for each rung, over one table of values. Each is built when it is first asked for.
class MatcherLadder {
  public:
    // The table must be sorted, and outlive the ladder. The spec has the loosest threshold.
    MatcherLadder(const JoinSpec& spec, JoinHost& host, const ValueTable& values, size_t room);

    size_t size() const { return rungs_.size(); }
    const Threshold& threshold(size_t rung) const { return rungs_[rung].threshold; }

    bool each_rung_fits() const;

    // Leaves out rungs, but never the last, until all that remain fit in the room together.
    void thin_to_fit();

    // Lasts until the next call, which may drop it to make room for another.
    Matcher& matcher(size_t rung, JoinStatistics& statistics);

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

    const ValueTable& values_;
    size_t room_;
    std::vector<Rung> rungs_;
};

}  // namespace simjoin
