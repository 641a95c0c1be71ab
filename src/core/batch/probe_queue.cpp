#include "core/batch/probe_queue.h"

namespace simjoin {
namespace {

// A result waits for no more work than this, so that it still comes early.
constexpr uint32_t kMostProbesAhead = 64;
constexpr uint64_t kMostCandidatesAhead = 1 << 14;

// A retry repeats the work of the last try, which is thus a small share of its own.
constexpr size_t kGrowthOfRetry = 16;

// About as many rows as stay in the cache until they are returned.
constexpr size_t kPrefetchedMatches = 2048;

}  // namespace

ProbeQueue::ProbeQueue(const JoinContext& context, const Meeting& meeting, const ValueTable& values,
                       bool is_symmetric, bool counts_rows, uint32_t first)
    : context_(context),
      meeting_(meeting),
      values_(values),
      counts_rows_(counts_rows),
      classes_(values.classes()),
      value_(first),
      class_end_(first) {
    results_.fill({.meeting = &meeting, .is_symmetric = is_symmetric});
    while (!classes_.empty() && classes_.front().end <= first) {
        classes_ = classes_.subspan(1);
    }
    SIMJOIN_ASSERT(!(is_symmetric && context.stops_at_first_match));
    if (meeting.matcher->shortcuts() != nullptr) {
        allow_shortcuts();
    }
    meeting.matcher->begin(values);
}

void ProbeQueue::allow_shortcuts() {
    if (const auto& cluster_of = context_.spec.cluster_of) {
        meeting_.matcher->allow_shortcuts([&cluster_of, &rows = *meeting_.indexed](uint32_t value) {
            return cluster_of(rows.rows_of(value).front().order());
        });
    } else if (context_.stops_at_first_match && !meeting_.left_is_indexed) {
        meeting_.matcher->allow_shortcuts({});
        may_have_more_.assign(value_, false);
        may_have_more_.resize(values_.count(), true);
    }
}

void ProbeQueue::begin_class() {
    const SizeClass& probes = classes_.front();
    classes_ = classes_.subspan(1);
    class_end_ = probes.end;
    can_match_ = meeting_.matcher->begin_class(probes);
    const Threshold& threshold = context_.spec.threshold;
    own_score_ = score_with_itself(threshold.measure(), probes.size);
    matches_itself_ = meeting_.probes == meeting_.indexed && threshold.accepts(own_score_);
}

bool ProbeQueue::lacks_match(uint32_t value) const {
    return may_have_more_[value] &&
           !std::ranges::all_of(meeting_.probes->rows_of(value),
                                [&](const Row& row) { return context_.has_matched(row); });
}

// Starts again, for the probes that stopped early and whose matches the host then refused.
bool ProbeQueue::begin_retries() {
    uint32_t value = 0;
    while (value < may_have_more_.size() && !lacks_match(value)) {
        ++value;
    }
    if (value == may_have_more_.size()) {
        return false;
    }
    first_matches_ *= kGrowthOfRetry;
    counts_rows_ = false;
    classes_ = values_.classes();
    value_ = class_end_ = 0;
    meeting_.matcher->begin(values_);
    return true;
}

void ProbeQueue::probe_with_shortcuts(uint32_t value, Shortcuts& shortcuts) {
    FilterCounts& counts = context_.statistics.filter;
    if (const auto& cluster_of = context_.spec.cluster_of) {
        shortcuts.link_from(cluster_of(meeting_.probes->rows_of(value).front().order()), matches_);
        meeting_.matcher->probe(value, matches_, counts);
    } else if (lacks_match(value)) {
        shortcuts.stop_after(first_matches_, matches_);
        meeting_.matcher->probe(value, matches_, counts);
        may_have_more_[value] = shortcuts.has_stopped();
    }
}

void ProbeQueue::probe_some() {
    JoinStatistics& statistics = context_.statistics;
    const size_t least_own_rows = context_.spec.pairs_row_with_itself ? 1 : 2;
    const uint32_t end = std::min(class_end_, value_ + kMostProbesAhead);
    const uint64_t most_candidates = statistics.filter.candidates + kMostCandidatesAhead;
    Shortcuts* const shortcuts = meeting_.matcher->shortcuts();
    size_t waiting = 0;
    while (value_ < end && waiting < kEnoughMatches && result_count_ < results_.size() &&
           statistics.filter.candidates < most_candidates) {
        const uint32_t value = value_++;
        check_interrupts();
        context_.host.report_progress(statistics);
        const std::span<Row> rows = meeting_.probes->rows_of(value);
        statistics.rows_done += counts_rows_ ? rows.size() : 0;
        matches_.clear();
        if (can_match_ && shortcuts == nullptr) {
            meeting_.matcher->probe(value, matches_, statistics.filter);
        } else if (can_match_) {
            probe_with_shortcuts(value, *shortcuts);
        } else if (!may_have_more_.empty()) {
            may_have_more_[value] = false;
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
    while (result_count_ == 0 && (value_ < class_end_ || !classes_.empty() || begin_retries())) {
        if (value_ == class_end_) {
            begin_class();
        }
        probe_some();
    }
    // Shortcuts slow each probe a little, so they wait for one with many matches.
    if (matches_.size() >= kEnoughMatches && meeting_.matcher->shortcuts() == nullptr) {
        allow_shortcuts();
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

uint64_t ProbeQueue::count_needless_rows() const {
    const auto has_matched = [&](const Row& row) { return context_.has_matched(row); };
    uint64_t count = 0;
    for (const ProbeResult& result : std::span(results_).first(result_count_)) {
        for (const Match& match : result.matches) {
            count += std::ranges::count_if(meeting_.indexed->rows_of(match.value), has_matched);
        }
    }
    return count;
}

}  // namespace simjoin
