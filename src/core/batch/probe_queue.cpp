#include "core/batch/probe_queue.h"

namespace simjoin {
namespace {

// A result waits for no more work than this, so that it still comes early.
constexpr uint32_t kMostProbesAhead = 64;
constexpr uint64_t kMostCandidatesAhead = 1 << 14;

// About as many rows as stay in the cache until they are returned.
constexpr size_t kPrefetchedMatches = 2048;

}  // namespace

ProbeQueue::ProbeQueue(const JoinContext& context, const Meeting& meeting, const ValueTable& values,
                       bool is_symmetric, bool counts_rows)
    : context_(context), meeting_(meeting), counts_rows_(counts_rows), classes_(values.classes()) {
    results_.fill({.meeting = &meeting, .is_symmetric = is_symmetric});
    meeting_.matcher->begin(values);
}

void ProbeQueue::begin_class() {
    const SizeClass& probes = classes_.front();
    classes_ = classes_.subspan(1);
    value_ = probes.begin;
    class_end_ = probes.end;
    can_match_ = meeting_.matcher->begin_class(probes);
    const Threshold& threshold = context_.spec.threshold;
    own_score_ = score_with_itself(threshold.measure(), probes.size);
    matches_itself_ = meeting_.probes == meeting_.indexed && threshold.accepts(own_score_);
}

void ProbeQueue::probe_some() {
    JoinStatistics& statistics = context_.statistics;
    const size_t least_own_rows = context_.spec.pairs_row_with_itself ? 1 : 2;
    const uint32_t end = std::min(class_end_, value_ + kMostProbesAhead);
    const uint64_t most_candidates = statistics.filter.candidates + kMostCandidatesAhead;
    size_t waiting = 0;
    while (value_ < end && waiting < kEnoughMatches && result_count_ < results_.size() &&
           statistics.filter.candidates < most_candidates) {
        const uint32_t value = value_++;
        check_interrupts();
        context_.host.report_progress(statistics);
        const std::span<Row> rows = meeting_.probes->rows_of(value);
        statistics.rows_done += counts_rows_ ? rows.size() : 0;
        matches_.clear();
        if (can_match_) {
            meeting_.matcher->probe(value, matches_, statistics.filter);
        }
        const bool has_own_pairs = matches_itself_ && rows.size() >= least_own_rows;
        if (matches_.empty() && !has_own_pairs) {
            continue;
        }
        const Match* first = matches_.data();
        const size_t count = matches_.size();
        if (waiting + count < kEnoughMatches) {
            for (size_t i = 0; i < count; ++i) {
                earlier_matches_[waiting + i] = first[i];
                meeting_.indexed->prefetch_place_of(first[i].value);
            }
            first = &earlier_matches_[waiting];
        }
        waiting += count;
        ProbeResult& result = results_[result_count_++];
        result.probe = value;
        result.probe_rows = rows;
        result.matches = {first, count};
        result.own_score = has_own_pairs ? &own_score_ : nullptr;
        __builtin_prefetch(rows.data());
    }
}

std::span<const ProbeResult> ProbeQueue::next() {
    result_count_ = 0;
    while (result_count_ == 0 && (value_ < class_end_ || !classes_.empty())) {
        if (value_ == class_end_) {
            begin_class();
        }
        probe_some();
    }
    const std::span<const ProbeResult> results(results_.data(), result_count_);
    for (const ProbeResult& result : results) {
        for (const Match& match :
             result.matches.first(std::min(result.matches.size(), kPrefetchedMatches))) {
            meeting_.indexed->prefetch_rows_of(match.value);
        }
    }
    return results;
}

}  // namespace simjoin
