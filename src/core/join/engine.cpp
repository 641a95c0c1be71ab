#include "core/join/engine.h"

#include <algorithm>

#include "core/join/top_matches.h"

namespace simjoin {
namespace {

// About as many rows as stay in the cache until they are returned.
constexpr size_t kPrefetchedMatches = 2048;

double score_with_itself(Measure measure, uint32_t size) {
    return is_edit_measure(measure) ? edit_score(measure, 0, size)
                                    : set_score(measure, size, size, size);
}

}  // namespace

JoinEngine::JoinEngine(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right)
    : spec_(spec),
      host_(host),
      is_self_join_(right == nullptr),
      schedule_(spec_, host, left, right, statistics_) {}

Generator<ProbeResult> JoinEngine::probe_results() {
    std::vector<Match> matches;
    for (auto meetings = schedule_.meetings(); const Meeting* meeting = meetings.next();) {
        if (meeting->finished_left != nullptr) {
            co_yield ProbeResult{meeting, {}, {}};
            continue;
        }
        Batch& probes = *meeting->probes;
        meeting->matcher->begin(probes.values());
        for (const SizeClass& probe_class : probes.values().classes()) {
            const bool can_match = meeting->matcher->begin_class(probe_class);
            const double own_score = score_with_itself(spec_.threshold.measure(), probe_class.size);
            const bool matches_itself =
                &probes == meeting->indexed && spec_.threshold.accepts(own_score);

            for (uint32_t value = probe_class.begin; value < probe_class.end; ++value) {
                check_interrupts();
                host_.report_progress(statistics_);
                const std::span<Row> rows = probes.rows_of(value);
                statistics_.rows_done += meeting->counts_probes ? rows.size() : 0;
                matches.clear();
                if (can_match) {
                    meeting->matcher->probe(value, matches, statistics_.filter);
                }
                for (const Match& match : std::span(matches).first(
                         std::min<size_t>(matches.size(), kPrefetchedMatches))) {
                    meeting->indexed->prefetch_rows_of(match.value);
                }
                if (!matches.empty() || (matches_itself && rows.size() > 1)) {
                    co_yield ProbeResult{meeting, rows, matches,
                                         matches_itself ? &own_score : nullptr};
                }
            }
        }
        schedule_.note_memory();
    }
}

Generator<RowPair> JoinEngine::pairs() {
    if (is_self_join_) {
        return pairs_within();
    }
    return spec_.top > 0 ? top_matches(*this) : pairs_between();
}

Generator<RowPair> JoinEngine::pairs_within() {
    InterruptPacer pacer;
    for (auto results = probe_results(); const ProbeResult* result = results.next();) {
        const std::span<Row> rows = result->probe_rows;
        for (size_t i = 0; result->own_score != nullptr && i < rows.size(); ++i) {
            for (const Row& later : rows.subspan(i + 1)) {
                pacer.spend();
                co_yield RowPair{&rows[i], &later, *result->own_score};
            }
        }
        for (const Match& match : result->matches) {
            for (Row& found : result->meeting->indexed->rows_of(match.value)) {
                for (Row& probe : rows) {
                    pacer.spend();
                    const bool in_order = probe.order() < found.order();
                    co_yield RowPair{in_order ? &probe : &found, in_order ? &found : &probe,
                                     match.score};
                }
            }
        }
    }
}

// The rows of a value are in ascending order, so those that PairOrder allows are the last ones.
std::span<Row> JoinEngine::rows_after(const Row& left, std::span<Row> right) const {
    if (spec_.pair_order == PairOrder::Any || right.front().order() > left.order()) {
        return right;
    }
    const bool allows_ties = spec_.pair_order == PairOrder::LeftNotAfter;
    return {std::partition_point(right.begin(), right.end(),
                                 [&](const Row& row) {
                                     return allows_ties ? row.order() < left.order()
                                                        : row.order() <= left.order();
                                 }),
            right.end()};
}

Generator<RowPair> JoinEngine::pairs_between() {
    InterruptPacer pacer;
    for (auto results = probe_results(); const ProbeResult* result = results.next();) {
        const Meeting& meeting = *result->meeting;
        if (meeting.finished_left != nullptr && spec_.returns_unmatched) {
            for (Row& left : meeting.finished_left->rows()) {
                pacer.spend();
                if (!left.is_matched()) {
                    co_yield RowPair{&left, nullptr, 0};
                }
            }
        }
        for (const Match& match : result->matches) {
            const std::span<Row> found = meeting.indexed->rows_of(match.value);
            const std::span<Row> lefts = meeting.left_is_indexed ? found : result->probe_rows;
            const std::span<Row> rights = meeting.left_is_indexed ? result->probe_rows : found;
            for (Row& left : lefts) {
                pacer.spend();
                for (const Row& right : rows_after(left, rights)) {
                    if (spec_.one_match_is_enough && left.is_matched()) {
                        break;
                    }
                    pacer.spend();
                    co_yield RowPair{&left, &right, match.score};
                }
            }
        }
    }
}

}  // namespace simjoin
