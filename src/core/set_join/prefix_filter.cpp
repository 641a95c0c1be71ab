#include "core/set_join/prefix_filter.h"

#include <algorithm>

#include "core/base/large_vector.h"

namespace simjoin {
namespace {

uint32_t indexed_prefix_length(const Threshold& threshold, ProbeSizes promise, uint32_t size) {
    if (size == 0) {
        return 0;
    }
    const uint32_t smallest_probe =
        promise == ProbeSizes::NoSmaller ? size : threshold.partner_sizes(size).min;
    return size - threshold.min_overlap(size, smallest_probe) + 1;
}

// The first position in [from, end) that holds at least `value`, which is likely to be near.
uint32_t gallop(const uint32_t* values, uint32_t from, uint32_t end, uint32_t value) {
    uint32_t step = 1;
    while (step <= end - from && values[from + step - 1] < value) {
        from += step;
        step *= 2;
    }
    return std::lower_bound(values + from, values + std::min(end, from + step - 1), value) - values;
}

}  // namespace

size_t PrefixFilter::memory_per_value(const Threshold& threshold, ProbeSizes promise,
                                      uint32_t size) {
    // Each posting is held twice while the lists are built.
    return 2 * sizeof(uint32_t) * indexed_prefix_length(threshold, promise, size);
}

PrefixFilter::PrefixFilter(const ValueTable& table, const Threshold& threshold, ProbeSizes promise)
    : threshold_(threshold), promise_(promise), rarest_(table) {
    size_t total = 0;
    for (const SizeClass& sets : table.classes()) {
        total += size_t{sets.count()} * indexed_prefix_length(threshold, promise, sets.size);
    }
    // Tiers cost more look-ups, which only long lists repay.
    constexpr size_t kLongList = 32;
    tiers_ = total >= kLongList * table.elements().size() ? kMaxTiers : 1;

    std::vector<uint32_t> prefixes;
    prefixes.reserve(total);
    grow_to(lists_, size_t{table.elements().size()} * tiers_ + 1);
    for (const SizeClass& sets : table.classes()) {
        const uint32_t length = indexed_prefix_length(threshold, promise, sets.size);
        for (uint32_t value = sets.begin; value < sets.end; ++value) {
            table.prefetch(std::min(value + 2, sets.end - 1));
            const std::span<const uint32_t> prefix = rarest_.select(table.tokens(value), length);
            for (uint32_t i = 0; i < length; ++i) {
                prefixes.push_back(prefix[i] * tiers_ + tier_of(i, length));
                ++lists_[prefixes.back()].begin;
            }
            pacer_.spend(1 + sets.size);
        }
    }

    uint32_t end = 0;
    for (List& list : lists_) {
        list.begin = end += list.begin;
    }
    grow_to(values_, total);
    for (auto sets = table.classes().rbegin(); sets != table.classes().rend(); ++sets) {
        const uint32_t length = indexed_prefix_length(threshold, promise, sets->size);
        for (uint32_t value = sets->end; value-- > sets->begin;) {
            for (uint32_t i = 0; i < length; ++i) {
                values_[--lists_[prefixes[--total]].begin] = value;
                pacer_.spend();
            }
        }
    }
}

void PrefixFilter::begin() {
    for (const uint32_t number : touched_) {
        lists_[number].skipped = 0;
    }
    touched_.clear();
}

void PrefixFilter::begin_class(const SetTargets& targets) {
    probe_size_ = targets.probe_size;
    first_targets_.fill(targets.classes.back().end);
    for (size_t c = 0, tier = 0; c < targets.classes.size() && tier < tiers_; ++c) {
        const SizeClass& sets = targets.classes[c];
        const uint32_t last_tier = tier_of(sets.size - targets.min_overlaps[c],
                                           indexed_prefix_length(threshold_, promise_, sets.size));
        for (; tier <= last_tier; ++tier) {
            first_targets_[tier] = sets.begin;
        }
    }
    target_ends_.resize(probe_size_ - targets.min_overlaps.front() + 1);
    size_t reachable = targets.classes.size();
    for (uint32_t position = 0; position < target_ends_.size(); ++position) {
        while (targets.min_overlaps[reachable - 1] > probe_size_ - position) {
            --reachable;
        }
        target_ends_[position] = targets.classes[reachable - 1].end;
    }
}

void PrefixFilter::find(const SetProbe& probe, SetCandidates& candidates) {
    // Elements that no indexed set has are the rarest of all.
    auto position = static_cast<uint32_t>(probe_size_ - probe.tokens.size());
    if (position >= target_ends_.size()) {
        return;
    }
    const auto length = static_cast<uint32_t>(target_ends_.size() - position);
    const std::span<const uint32_t> prefix = rarest_.select(probe.tokens, length);
    for (const uint32_t rank : prefix) {
        for (const List& list : std::span(lists_).subspan(size_t{rank} * tiers_, tiers_)) {
            __builtin_prefetch(values_.data() + list.begin + list.skipped);
        }
    }
    for (const uint32_t rank : prefix) {
        const uint32_t end = std::min(probe.end, target_ends_[position++]);
        for (uint32_t tier = 0; tier < tiers_ && first_targets_[tier] < end; ++tier) {
            offer(rank * tiers_ + tier, first_targets_[tier], end, candidates);
        }
        pacer_.spend(4);
    }
}

void PrefixFilter::offer(uint32_t number, uint32_t first, uint32_t end, SetCandidates& candidates) {
    const uint32_t* values = values_.data();
    List& list = lists_[number];
    const uint32_t list_end = lists_[number + 1].begin;
    uint32_t begin = list.begin + list.skipped;
    if (begin < list_end && values[begin] < first) {
        if (list.skipped == 0) {
            touched_.push_back(number);
        }
        begin = gallop(values, begin, list_end, first);
        list.skipped = begin - list.begin;
    }
    if (begin < list_end && values[begin] < end) {
        candidates.lists.push_back({{values + begin, values + list_end}, end});
    }
}

size_t PrefixFilter::memory() const {
    return rarest_.memory() + memory_of(lists_, values_, touched_, target_ends_);
}

}  // namespace simjoin
