// What a join finds, before it is spelled out row by row.
#pragma once

#include <algorithm>
#include <atomic>
#include <span>

#include "core/base/generator.h"
#include "core/matcher/matcher.h"
#include "core/matcher/memory_shares.h"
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

// Which left rows have matched, where a row has copies in many partitions or processes: a bit for
// each, by its number.
class LeftMarks {
  public:
    static constexpr uint64_t kMaxRows = UINT32_MAX;

    static size_t words_for(uint64_t rows) { return rows / 64 + 1; }

    explicit LeftMarks(std::atomic<uint64_t>* words) : words_(words) {}

    bool has(uint32_t row) const {
        return (words_[row / 64].load(std::memory_order_relaxed) & bit(row)) != 0;
    }

    // Returns whether the mark is new.
    bool set(uint32_t row) {
        return !has(row) && (words_[row / 64].fetch_or(bit(row)) & bit(row)) == 0;
    }

  private:
    static uint64_t bit(uint32_t row) { return uint64_t{1} << row % 64; }

    std::atomic<uint64_t>* words_;
};

// What a join works with: the one that the host asked for, or one that is nested in it.
struct JoinContext {
    JoinSpec spec;
    JoinHost& host;
    JoinStatistics& statistics;

    bool is_nested = false;
    // The join of one key's rows. Progress and batches are counted by the join around it.
    bool is_under_key = false;
    // What the joins around this one hold while it runs.
    size_t outer_memory = 0;

    // Whether a left row that has matched needs no more pairs. In a self-join it does, since each
    // pair is found only once, for the sake of both its rows.
    bool stops_at_first_match = false;
    // Those of the join around this one, if it has any.
    const LeftMarks* marks = nullptr;

    bool has_matched(const Row& left) const {
        return left.is_matched() || (marks != nullptr && marks->has(left.number()));
    }

    void note_memory(size_t own) const {
        statistics.peak_memory = std::max(statistics.peak_memory, outer_memory + own);
    }

    // For other rows, within what is left once this join holds `held`. The caller keeps the marks.
    JoinContext nested(size_t held) const {
        constexpr size_t kLeastMemory = 48 * 1024;
        JoinContext inner = *this;
        inner.spec.memory = std::max({spec.memory - std::min(spec.memory, held),
                                      share::kLeastNested.of(spec.memory), kLeastMemory});
        inner.spec.returns_unmatched = inner.spec.one_match_is_enough = false;
        inner.spec.team = nullptr;
        inner.is_nested = true;
        inner.outer_memory += held;
        return inner;
    }
};

// Joins some rows by any strategy. A partitioned join is given one for the rows that keys cannot
// tell apart. The sources must outlive the generator; the right one is null in a self-join.
using NestedJoin = Generator<ProbeResult> (*)(JoinContext context, RowSource& left,
                                              RowSource* right);

inline double score_with_itself(Measure measure, uint32_t size) {
    return compares_strings(measure) ? edit_score(measure, 0, size)
                                     : set_score(measure, size, size, size);
}

}  // namespace simjoin
