#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/batch/meeting.h"

namespace simjoin {

// Takes some values of a sorted table to a matcher, one at a time and in ascending order.
class Prober {
  public:
    Prober(Matcher& matcher, const ValueTable& probes)
        : matcher_(matcher), classes_(probes.classes()) {
        matcher.begin(probes);
    }

    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
        check_interrupts();
        if (value >= class_end_) {
            while (classes_.front().end <= value) {
                classes_ = classes_.subspan(1);
            }
            class_end_ = classes_.front().end;
            can_match_ = matcher_.begin_class(classes_.front());
        }
        if (can_match_) {
            matcher_.probe(value, matches, counts);
        }
    }

  private:
    Matcher& matcher_;
    std::span<const SizeClass> classes_;
    uint32_t class_end_ = 0;
    bool can_match_ = false;
};

// Takes the probes of a meeting to its matcher. It runs a few probes ahead of the caller, so that
// the rows of their matches are fetched together, rather than one cache miss after another.
class ProbeQueue {
  public:
    // `values` are the probes', of which those before `first` are passed over. Their rows are
    // counted as progress if `counts_rows`.
    ProbeQueue(const JoinContext& context, const Meeting& meeting, const ValueTable& values,
               bool is_symmetric, bool counts_rows, uint32_t first);

    // The first value that has not been probed.
    uint32_t position() const { return value_; }

    // The next probes that match anything, until the next call. None at the end.
    std::span<const ProbeResult> next();

    // Among their matches: the indexed left rows that had matched before.
    uint64_t count_needless_rows() const;

  private:
    // Once so many matches are waiting, they are returned.
    static constexpr size_t kEnoughMatches = 32;

    void allow_shortcuts();
    void begin_class();
    bool begin_retries();
    void probe_some();
    bool lacks_match(uint32_t value) const;
    void probe_with_shortcuts(uint32_t value, Shortcuts& shortcuts);

    const JoinContext& context_;
    const Meeting& meeting_;
    const ValueTable& values_;
    bool counts_rows_;

    // Those that have not been begun.
    std::span<const SizeClass> classes_;
    uint32_t value_;
    uint32_t class_end_;
    bool can_match_ = false;
    bool matches_itself_ = false;
    double own_score_ = 0;

    // Where one match is enough: how many a probe stops after, and which values may have more.
    size_t first_matches_ = 8;
    std::vector<bool> may_have_more_;

    std::array<ProbeResult, kEnoughMatches> results_;
    size_t result_count_ = 0;
    // The matches of the last probe, and of those before it.
    std::vector<Match> matches_;
    std::array<Match, kEnoughMatches> earlier_matches_;
};

}  // namespace simjoin
