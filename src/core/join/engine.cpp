#include "core/join/engine.h"

#include <algorithm>
#include <array>
#include <functional>

namespace simjoin {
namespace {

// A source that is joined with itself as two is joined once, and each pair then spelled both ways.
JoinSpec spec_for_schedule(JoinSpec spec, bool is_mirrored) {
    spec.pairs_row_with_itself = is_mirrored && spec.pair_order != PairOrder::LeftBefore;
    return spec;
}

}  // namespace

Chars RowPair::text_of(const Row& row) const {
    const std::span<const Row> probes = source->probe_rows;
    const bool is_probe = !std::less()(&row, &probes.front()) && !std::less()(&probes.back(), &row);
    std::vector<SetElement> no_elements;
    return is_probe ? source->meeting->probes->value_of(source->probe, no_elements).text
                    : source->meeting->indexed->value_of(found_value, no_elements).text;
}

JoinEngine::JoinEngine(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right)
    : spec_(spec),
      host_(host),
      is_self_join_(right == nullptr),
      is_mirrored_(right == &left),
      schedule_({spec_for_schedule(spec, right == &left), host, statistics_}, left,
                right == &left ? nullptr : right) {
    SIMJOIN_ASSERT(spec.top == 0);
}

Generator<RowPair> JoinEngine::pairs() {
    if (is_self_join_) {
        return spell_out(probe_results());
    }
    if (is_mirrored_ && spec_.pair_order == PairOrder::LeftBefore && !spec_.tracks_left()) {
        return spell_out(probe_results(), true);
    }
    return pairs_between();
}

Generator<RowPair> spell_out(Generator<ProbeResult> results, bool only_ascending) {
    InterruptPacer pacer;
    while (const ProbeResult* result = results.next()) {
        const std::span<Row> rows = result->probe_rows;
        for (size_t i = 0; result->own_score != nullptr && i < rows.size(); ++i) {
            for (const Row& later : rows.subspan(i + 1)) {
                pacer.spend();
                if (!only_ascending || rows[i].order() < later.order()) {
                    co_yield RowPair{&rows[i], &later, *result->own_score, result};
                }
            }
        }
        for (const Match& match : result->matches) {
            for (Row& found : result->meeting->indexed->rows_of(match.value)) {
                for (Row& probe : rows) {
                    pacer.spend();
                    // By an index rather than a branch, since either way round is as likely.
                    const std::array<Row*, 2> both = {&found, &probe};
                    const size_t left = result->is_symmetric ? probe.order() < found.order()
                                                             : !result->meeting->left_is_indexed;
                    if (!only_ascending || both[left]->order() < both[1 - left]->order()) {
                        co_yield RowPair{both[left], both[1 - left], match.score, result,
                                         match.value};
                    }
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

bool JoinEngine::needs_no_more(const Row& left) const {
    const LeftMarks* marks = schedule_.marks();
    return left.is_matched() || (marks != nullptr && marks->has(left.number()));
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
        // The probe's own rows come last, as one more match, which is not turned round.
        const size_t count = result->matches.size();
        for (size_t at = 0; at < count + (result->own_score != nullptr ? 1 : 0); ++at) {
            const bool is_own = at == count;
            const double score = is_own ? *result->own_score : result->matches[at].score;
            const uint32_t found = is_own ? 0 : result->matches[at].value;
            std::span<Row> lefts = result->probe_rows;
            std::span<Row> rights = is_own ? lefts : meeting.indexed->rows_of(found);
            if (meeting.left_is_indexed) {
                std::swap(lefts, rights);
            }
            for (int ways = result->is_symmetric && !is_own ? 2 : 1; ways > 0; --ways) {
                for (Row& left : lefts) {
                    pacer.spend();
                    for (const Row& right : rows_after(left, rights)) {
                        if (spec_.one_match_is_enough && needs_no_more(left)) {
                            break;
                        }
                        pacer.spend();
                        co_yield RowPair{&left, &right, score, result, found};
                    }
                }
                std::swap(lefts, rights);
            }
        }
    }
}

}  // namespace simjoin
