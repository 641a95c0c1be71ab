#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/matcher/value_table.h"

namespace simjoin {

// A class of probes, and the indexed classes that it can match.
struct SetTargets {
    uint32_t block;
    uint32_t probe_size;
    std::span<const SizeClass> classes;
    std::span<const uint32_t> min_overlaps;  // for each class
};

struct SetProbe {
    // The indexed table's tokens for the probe's elements, less those that it lacks.
    std::span<const uint32_t> tokens;
    // Values from here on are not wanted.
    uint32_t end;
};

// A filter's answer: every match is in one of these, perhaps in several.
struct SetCandidates {
    // Ascending values, of which only those below `end` count. Stopping there costs less than a
    // search.
    struct List {
        std::span<const uint32_t> values;
        uint32_t end;
    };
    std::vector<List> lists;
    // Runs of consecutive values that the filter could not narrow down.
    std::vector<std::pair<uint32_t, uint32_t>> runs;

    void clear() {
        lists.clear();
        runs.clear();
    }
};

class SetFilterIndex {
  public:
    virtual ~SetFilterIndex() = default;

    // Starts on a table of probes, whose classes then come in ascending order.
    virtual void begin() {}
    virtual void begin_class(const SetTargets& targets) = 0;

    // Candidates lie within the target classes, and before probe.end.
    virtual void find(const SetProbe& probe, SetCandidates& candidates) = 0;

    virtual size_t memory() const = 0;
};

}  // namespace simjoin
