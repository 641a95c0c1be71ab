#include "core/set_join/partition_filter.h"

#include <algorithm>
#include <utility>

#include "core/base/hash.h"
#include "core/base/radix_sort.h"

namespace simjoin {
namespace {

constexpr uint32_t kEndOfSegment = UINT32_MAX;

// A look-up costs about as much as this many postings.
constexpr uint64_t kCostOfLookup = 2;

// Past this many cells, the optimal allocation's table would cost more than it could save.
constexpr uint64_t kMaxOptimalCells = 1 << 20;

// The low bits choose the segment, which leaves the high ones to tell its keys apart.
uint32_t segment_of(uint64_t element_hash, uint32_t segment_count) {
    return static_cast<uint32_t>((element_hash & 0x3fffff) * segment_count >> 22);
}

// At a low threshold most segments are empty, and rule nothing out.
bool is_worth_indexing(uint32_t size, uint32_t segment_count) {
    return segment_count <= 2 * size + 2;
}

}  // namespace

size_t PartitionFilter::memory_per_value(const Threshold& threshold, uint32_t size) {
    // The key and the owner of a posting are held until its group is built.
    constexpr size_t kBytesPerPosting = sizeof(uint32_t) + HashedLists::kBytesPerPosting + 12;
    const uint32_t segments = size_group(threshold, std::max(size, 1U), size).segment_count;
    return kBytesPerPosting * (size + std::min(segments, 2 * size + 2));
}

void PartitionFilter::Postings::build(const std::vector<uint64_t>& keys,
                                      const std::vector<uint32_t>& owners) {
    grow_to(values, keys.size());
    lists.build(keys, [&](size_t i, uint32_t at) { values[at] = owners[i]; });
}

std::span<const uint32_t> PartitionFilter::Postings::find(uint64_t key) const {
    const HashedLists::Range range = lists.find(key);
    return {values.data() + range.begin, range.size()};
}

PartitionFilter::PartitionFilter(const ValueTable& table, const Threshold& threshold,
                                 Allocation allocation, uint32_t stride)
    : threshold_(threshold), allocation_(allocation) {
    std::vector<uint32_t> sizes;
    for (const SizeClass& sets : table.classes()) {
        sizes.push_back(sets.size);
    }
    radix_sort(sizes, [](uint32_t size) { return uint64_t{size}; });
    for (const uint32_t size : sizes) {
        if (size > 0 && (groups_.empty() || size > groups_.back().sizes.max)) {
            const SizeGroup group = size_group(threshold, size, threshold.partner_sizes(size).max);
            groups_.push_back({group, is_worth_indexing(size, group.segment_count), {}, {}});
        }
    }
    for (Group& group : groups_) {
        if (group.is_indexed) {
            index_group(group, table, stride);
        }
    }
}

// A segment's key is a sum over its elements, so that leaving one out is a subtraction.
void PartitionFilter::cut(std::span<const uint32_t> tokens, uint32_t block,
                          uint32_t segment_count) {
    keys_.resize(segment_count);
    for (uint32_t segment = 0; segment < segment_count; ++segment) {
        keys_[segment] = mix(~(uint64_t{block} << 32 | segment));
    }
    first_element_.assign(segment_count, kEndOfSegment);
    next_element_.resize(tokens.size());
    element_hashes_.resize(tokens.size());
    for (uint32_t i = 0; i < tokens.size(); ++i) {
        const uint64_t hash = element_hashes_[i] = mix(uint64_t{tokens[i]} + 1);
        const uint32_t segment = segment_of(hash, segment_count);
        keys_[segment] += hash;
        next_element_[i] = std::exchange(first_element_[segment], i);
    }
    pacer_.spend(tokens.size() + segment_count);
}

void PartitionFilter::index_group(Group& group, const ValueTable& table, uint32_t stride) {
    const auto for_each_set = [&](auto visit) {
        for (const SizeClass& sets : table.classes()) {
            const uint32_t first = (sets.begin + stride - 1) / stride * stride;
            for (uint32_t v = first; v < sets.end && group.sizes.contains(sets.size); v += stride) {
                visit(v, sets);
            }
            pacer_.spend();
        }
    };
    size_t set_count = 0;
    size_t element_count = 0;
    for_each_set([&](uint32_t /*value*/, const SizeClass& sets) {
        ++set_count;
        element_count += sets.size;
    });

    std::vector<uint64_t> segment_keys;
    std::vector<uint32_t> segment_owners;
    std::vector<uint64_t> deletion_keys;
    std::vector<uint32_t> deletion_owners;
    segment_keys.reserve(set_count * group.segment_count);
    segment_owners.reserve(set_count * group.segment_count);
    deletion_keys.reserve(element_count);
    deletion_owners.reserve(element_count);
    for_each_set([&](uint32_t value, const SizeClass& sets) {
        cut(table.tokens(value), sets.block, group.segment_count);
        segment_keys.insert(segment_keys.end(), keys_.begin(), keys_.end());
        for (const uint64_t hash : element_hashes_) {
            deletion_keys.push_back(keys_[segment_of(hash, group.segment_count)] - hash);
        }
        segment_owners.resize(segment_keys.size(), value);
        deletion_owners.resize(deletion_keys.size(), value);
    });
    group.segments.build(segment_keys, segment_owners);
    group.deletions.build(deletion_keys, deletion_owners);
}

void PartitionFilter::begin_class(const SetTargets& targets) {
    block_ = targets.block;
    probe_size_ = targets.probe_size;
    targets_.clear();
    auto group = groups_.begin();
    for (const SizeClass& sets : targets.classes) {
        while (group->sizes.max < sets.size) {
            ++group;
        }
        if (targets_.empty() || targets_.back().group != &*group) {
            targets_.push_back({&*group, sets.begin, sets.end, 0});
        }
        Target& target = targets_.back();
        target.end = sets.end;
        target.max_differences =
            std::max(target.max_differences, max_differences(threshold_, probe_size_, sets.size));
    }
}

// The sets whose segment is the probe's with one element more, or one fewer.
template <typename Visit>
void PartitionFilter::for_each_neighbour_list(const Group& group, uint32_t segment,
                                              Visit visit) const {
    visit(group.deletions.find(keys_[segment]));
    for (uint32_t i = first_element_[segment]; i != kEndOfSegment; i = next_element_[i]) {
        visit(group.segments.find(keys_[segment] - element_hashes_[i]));
    }
}

std::span<const uint8_t> PartitionFilter::allocate(const Group& group, uint32_t needed) {
    const uint32_t count = group.segment_count;
    for (const uint64_t key : keys_) {
        __builtin_prefetch(group.segments.lists.bucket_of(key));
        __builtin_prefetch(group.deletions.lists.bucket_of(key));
    }
    for (const uint64_t hash : element_hashes_) {
        __builtin_prefetch(group.segments.lists.bucket_of(keys_[segment_of(hash, count)] - hash));
    }
    first_costs_.resize(count);
    for (uint32_t segment = 0; segment < count; ++segment) {
        first_costs_[segment] = group.segments.find(keys_[segment]).size();
        pacer_.spend();
    }
    const auto second_cost = [&](uint32_t segment) {
        uint64_t cost = 0;
        for_each_neighbour_list(group, segment, [&](auto list) {
            cost += kCostOfLookup + list.size();
            pacer_.spend();
        });
        return cost;
    };
    if (allocation_ == Allocation::Greedy || uint64_t{count} * needed > kMaxOptimalCells) {
        return allocator_.greedy(first_costs_, second_cost, needed);
    }
    second_costs_.resize(count);
    for (uint32_t segment = 0; segment < count; ++segment) {
        second_costs_[segment] = second_cost(segment);
    }
    return allocator_.optimal(first_costs_, second_costs_, needed);
}

void PartitionFilter::find(const SetProbe& probe, SetCandidates& candidates) {
    // Each element that no indexed set has is one difference accounted for.
    const auto unknown = static_cast<uint32_t>(probe_size_ - probe.tokens.size());
    for (const Target& target : targets_) {
        const Group& group = *target.group;
        const uint32_t end = std::min(target.end, probe.end);
        if (target.begin >= end || unknown > target.max_differences) {
            continue;
        }
        const uint32_t differences = target.max_differences - unknown;
        if (!group.is_indexed || !group.can_rule_out(differences)) {
            candidates.runs.emplace_back(target.begin, end);
            continue;
        }
        const auto add = [&](std::span<const uint32_t> list) {
            const auto first = std::lower_bound(list.begin(), list.end(), target.begin);
            if (first != list.end() && *first < end) {
                candidates.lists.push_back({{first, list.end()}, end});
            }
            pacer_.spend(4);
        };
        cut(probe.tokens, block_, group.segment_count);
        const std::span<const uint8_t> spent = allocate(group, differences + 1);
        for (uint32_t segment = 0; segment < spent.size(); ++segment) {
            if (spent[segment] >= 1) {
                add(group.segments.find(keys_[segment]));
            }
            if (spent[segment] == 2) {
                for_each_neighbour_list(group, segment, add);
            }
        }
    }
}

size_t PartitionFilter::memory() const {
    size_t total = memory_of(groups_, keys_, first_element_, next_element_, element_hashes_);
    for (const Group& group : groups_) {
        total += group.segments.lists.memory() + group.deletions.lists.memory() +
                 memory_of(group.segments.values, group.deletions.values);
    }
    return total;
}

}  // namespace simjoin
