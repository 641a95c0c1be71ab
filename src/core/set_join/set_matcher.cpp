// The join of sets. A filter names lists that hold every match (prefix_filter.h,
// partition_filter.h). Two signatures differ in no more bits than their sets do in elements, so a
// candidate whose signature is too far off is dropped unread. The overlap of the rest is counted
// exactly.
#include "core/set_join/set_matcher.h"

#include <algorithm>
#include <numeric>

#include "core/base/large_vector.h"

namespace simjoin {
namespace {

constexpr size_t kStride = 512;

}  // namespace

SetMatcher::SetMatcher(const ValueTable& table, const Threshold& threshold, ProbeSizes promise,
                       Simd simd)
    : table_(table),
      threshold_(threshold),
      promise_(promise),
      signatures_(table, threshold, simd),
      seen_(table.count()),
      in_probe_(table.elements().size()) {}

void SetMatcher::begin(const ValueTable& probes) {
    probes_ = &probes;
    translation_.clear();
    if (probes_ != &table_) {
        const ElementTable& elements = probes.elements();
        translation_.reserve(elements.size());
        for (uint32_t token = 0; token < elements.size(); ++token) {
            table_.elements().prefetch(elements[std::min(token + 8, elements.size() - 1)]);
            translation_.push_back(table_.elements().find(elements[token]));
            pacer_.spend();
        }
    }
    if (filter_) {
        filter_->begin();
    }
}

bool SetMatcher::begin_class(const SizeClass& probes) {
    return aim_at(probes, filter_.get());
}

bool SetMatcher::aim_at(const SizeClass& probes, SetFilterIndex* filter) {
    const auto classes =
        table_.classes_within(probes.block, sizes_to_find(threshold_, promise_, probes.size));
    min_overlaps_.clear();
    max_differences_ = 0;
    for (const SizeClass& sets : classes) {
        min_overlaps_.push_back(threshold_.min_overlap(probes.size, sets.size));
        max_differences_ =
            std::max(max_differences_, probes.size + sets.size - 2 * min_overlaps_.back());
    }
    pacer_.spend(classes.size());
    signatures_.choose_width(max_differences_);
    targets_ = {probes.block, probes.size, classes, min_overlaps_};
    if (filter != nullptr && !classes.empty()) {
        filter->begin_class(targets_);
    }
    return !classes.empty();
}

double SetMatcher::sample_candidates(SetFilterIndex& filter, uint32_t stride) {
    constexpr uint32_t kSampleSize = 200;
    const uint32_t step = table_.count() / kSampleSize + 1;
    filter.begin();
    double total = 0;
    uint32_t value = step / 2;
    for (const SizeClass& sets : table_.classes()) {
        const bool can_match = value < sets.end && aim_at(sets, &filter);
        for (; value < sets.end; value += step) {
            candidates_.clear();
            if (can_match) {
                filter.find(
                    {table_.tokens(value), promise_ == ProbeSizes::Any ? table_.count() : value},
                    candidates_);
            }
            for (const auto& [values, end] : candidates_.lists) {
                const auto count =
                    std::lower_bound(values.begin(), values.end(), end) - values.begin();
                total += static_cast<double>(count) * stride;
            }
            for (const auto& [begin, end] : candidates_.runs) {
                total += end - begin;
            }
        }
    }
    return total * step / std::max(1U, table_.count());
}

SetProbe SetMatcher::translate(uint32_t value) {
    if (probes_ == &table_) {
        signature_ = signatures_.of_value(value);
        return {table_.tokens(value), value};
    }
    tokens_.resize(targets_.probe_size);
    size_t known = 0;
    for (const uint32_t token : probes_->tokens(value)) {
        tokens_[known] = translation_[token];
        known += tokens_[known] != ElementTable::kAbsent ? 1 : 0;
    }
    const std::span<const uint32_t> tokens(tokens_.data(), known);
    signature_ = signatures_.of(tokens);
    return {tokens, table_.count()};
}

void SetMatcher::collect(const SetCandidates::List& list, const Search& search) {
    std::array<uint32_t, kStride> close;
    size_t done = 0;
    while (done < list.values.size() && list.values[done] < list.end) {
        const auto stretch =
            list.values.subspan(done, std::min(kStride, list.values.size() - done));
        const auto [seen, kept] = signatures_.keep_close(
            {stretch, list.end, signature_.data(), search.max_differences}, close.data());
        for (const uint32_t value : std::span(close).first(kept)) {
            const bool is_wanted =
                !table_.is_ranked() || table_.rank(value) <= ~probes_->rank(search.value);
            if (is_wanted && seen_.insert(value)) {
                survivors_.push_back(value);
                table_.prefetch(value);
            }
        }
        done += seen;
        pacer_.spend(seen);
    }
    search.counts.candidates += done;
}

// Returns whether any survivor matched. The probe's tokens are marked once, so a candidate's need
// no order and no branch each.
bool SetMatcher::verify(const Search& search) {
    if (survivors_.empty()) {
        return false;
    }
    const size_t matched_before = search.matches.size();
    constexpr size_t kTokensBetweenChecks = 16;
    uint8_t* const in_probe = in_probe_.data();
    for (const uint32_t token : search.probe.tokens) {
        in_probe[token] = 1;
    }
    for (const uint32_t value : survivors_) {
        const std::span<const uint32_t> tokens = table_.tokens(value);
        const auto sets = std::partition_point(targets_.classes.begin(), targets_.classes.end(),
                                               [&](const SizeClass& c) { return c.end <= value; });
        const uint32_t needed = min_overlaps_[sets - targets_.classes.begin()];
        uint32_t overlap = 0;
        for (size_t at = 0; at < tokens.size() && overlap + (tokens.size() - at) >= needed;) {
            const size_t end = std::min(at + kTokensBetweenChecks, tokens.size());
            for (; at < end; ++at) {
                overlap += in_probe[tokens[at]];
            }
        }
        if (overlap >= needed) {
            search.matches.push_back(
                {value, set_score(threshold_.measure(), overlap, targets_.probe_size, sets->size)});
        }
        pacer_.spend(1 + tokens.size() / 4);
    }
    for (const uint32_t token : search.probe.tokens) {
        in_probe[token] = 0;
    }
    search.counts.verified += survivors_.size();
    seen_.clear(survivors_);
    survivors_.clear();
    return search.matches.size() > matched_before;
}

void SetMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    probes_->prefetch(std::min(value + 1, probes_->count() - 1));
    const SetProbe probe = translate(value);
    const auto unknown = static_cast<uint32_t>(targets_.probe_size - probe.tokens.size());
    if (unknown > max_differences_) {
        return;
    }
    candidates_.clear();
    if (filter_) {
        filter_->find(probe, candidates_);
    } else {
        candidates_.runs.emplace_back(targets_.classes.front().begin,
                                      std::min(targets_.classes.back().end, probe.end));
    }

    for (const auto& [begin, end] : candidates_.runs) {
        candidates_.lists.push_back({all_values().subspan(begin), end});
    }
    const Search search = {value, probe, max_differences_ - unknown, matches, counts};
    for (SetCandidates::List list : candidates_.lists) {
        if (shortcuts() != nullptr) {
            list.values = list.values.subspan(take_shortcuts(list, search));
        }
        collect(list, search);
    }
    verify(search);
}

std::span<const uint32_t> SetMatcher::all_values() {
    if (all_values_.empty()) {
        grow_to(all_values_, table_.count());
        std::iota(all_values_.begin(), all_values_.end(), 0);
    }
    return all_values_;
}

uint32_t SetMatcher::take_shortcuts(const SetCandidates::List& list, const Search& search) {
    const auto count =
        std::lower_bound(list.values.begin(), list.values.end(), list.end) - list.values.begin();
    return shortcuts()->search_list(
        list.values.data(), static_cast<uint32_t>(count),
        [&](uint32_t position) { return list.values[position]; },
        [&](uint32_t begin, uint32_t end) {
            verify(search);
            collect({list.values.subspan(begin, end - begin), list.end}, search);
            return verify(search);
        });
}

size_t SetMatcher::memory() const {
    return signatures_.memory() + (filter_ ? filter_->memory() : 0) + table_.count() / 8 +
           memory_of(translation_, tokens_, survivors_, in_probe_, all_values_);
}

}  // namespace simjoin
