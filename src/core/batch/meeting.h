// What a join finds, before it is spelled out row by row.
#pragma once

#include <span>

#include "core/matcher/matcher.h"
#include "core/matcher/spec.h"
#include "core/rows/row.h"

namespace simjoin {

// Two groups of rows that are being joined. They are one and the same in much of a self-join.
struct Meeting {
    GroupedRows* indexed = nullptr;
    Matcher* matcher = nullptr;  // null where there are too few values to index
    GroupedRows* probes = nullptr;
    bool left_is_indexed = false;

    // Instead of all the above: left rows that have met every right row.
    GroupedRows* finished_left = nullptr;
};

// One probe value with what it matches among the indexed ones.
struct ProbeResult {
    const Meeting* meeting = nullptr;
    uint32_t probe = 0;
    std::span<Row> probe_rows = {};
    std::span<const Match> matches = {};
    // In a self-join, if the value matches itself: the score of any two of its rows.
    const double* own_score = nullptr;
    // Whether these rows will not come again the other way round, as in a self-join.
    bool is_symmetric = false;
};

// A join, or the part of one that has been handed on.
struct JoinContext {
    JoinSpec spec;
    JoinHost& host;
    JoinStatistics& statistics;
    // A part leaves progress to the whole, which also holds this much memory meanwhile.
    bool is_part = false;
    size_t outer_memory = 0;

    void note_memory(size_t own) const {
        statistics.peak_memory = std::max(statistics.peak_memory, outer_memory + own);
    }

    // For other rows, within what is left once this join holds `held`. The caller keeps the marks.
    JoinContext nested(size_t held) const {
        // A budget too small for this is overrun a little, rather than met a few rows at a time.
        constexpr size_t kLeastMemory = 48 * 1024;
        JoinContext inner = *this;
        inner.spec.memory =
            std::max({spec.memory - std::min(spec.memory, held), spec.memory / 8, kLeastMemory});
        inner.spec.returns_unmatched = inner.spec.one_match_is_enough = false;
        inner.spec.team = nullptr;
        inner.outer_memory += held;
        return inner;
    }
};

inline double score_with_itself(Measure measure, uint32_t size) {
    return compares_strings(measure) ? edit_score(measure, 0, size)
                                     : set_score(measure, size, size, size);
}

}  // namespace simjoin
