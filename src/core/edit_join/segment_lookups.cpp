#include "core/edit_join/segment_lookups.h"

#include <algorithm>

namespace simjoin {
namespace {

// In units of one signature scanned.
constexpr double kCostOfLookup = 8;

// Probes are looked up together until they have about this many look-ups, so that the cache misses
// overlap.
constexpr size_t kLookupsAtOnce = 64;

}  // namespace

void SegmentLookups::begin_class(const ValueTable& table, const SizeClass& probes) {
    table_ = &table;
    probes_ = probes;
    lookups_.clear();
    swapped_lookups_.clear();
    found_end_ = probes.begin;
}

bool SegmentLookups::plan(std::span<const SegmentIndex> segments, const SizeClass& strings,
                          uint32_t max_edits, bool with_swaps, bool holds_probes) {
    const size_t planned = lookups_.size();
    const size_t planned_swapped = swapped_lookups_.size();
    // Postings that share a long segment pass the signature far less often than a scan's do.
    const double cost_of_lookup = kCostOfLookup / (1 + max_edits);
    double cost = 0;
    // Where fewer edits are allowed than the index was cut for, the middle segments are longest.
    const auto used = segments.subspan((segments.size() - max_edits) / 2, max_edits + 1);
    for (uint32_t number = 0; number < used.size(); ++number) {
        const SegmentIndex& index = used[number];
        const auto add = [&](Place place) {
            if (place.is_swapped) {
                swapped_lookups_.push_back(count());
            }
            const bool finds_probe = holds_probes && !index.positions.empty() &&
                                     !place.is_swapped && place.start == index.segment.start;
            lookups_.push_back(
                {&index, index.hash_power, place.start, index.segment.length, finds_probe});
            // Shifted substrings meet a long list less often than the segment's own text does.
            cost += cost_of_lookup + index.lists.typical_list_size() / 2;
        };
        for_each_place(index.segment, number, strings.size, probes_.size, max_edits, with_swaps,
                       add);
        if (cost > strings.count()) {
            lookups_.resize(planned);
            swapped_lookups_.resize(planned_swapped);
            return false;
        }
    }
    return true;
}

[[gnu::always_inline]] inline void SegmentLookups::hash_lookups(uint32_t probe, Try* tries) {
    const Chars text = table_->text(probe);
    hashes_.assign(text);
    Try* next = tries;
    uint64_t turn = turn_of(probe, 0);
    for (const Lookup& lookup : lookups_) {
        const uint64_t hash = hashes_.of(lookup.start, lookup.length, lookup.hash_power);
        const HashedLists::Bucket* bucket = lookup.index->lists.bucket_of(hash);
        __builtin_prefetch(bucket);
        *next++ = {bucket, hash, turn++};
    }
    for (const uint32_t i : swapped_lookups_) {
        const Lookup& lookup = lookups_[i];
        const uint32_t end = lookup.start + lookup.length;
        tries[i].hash = SubstringHashes::with_last(tries[i].hash, text[end - 1], text[end]);
        tries[i].bucket = lookup.index->lists.bucket_of(tries[i].hash);
        __builtin_prefetch(tries[i].bucket);
    }
}

// Works in passes, so that the cache misses of each pass overlap.
void SegmentLookups::find_lists_from(uint32_t probe) {
    const size_t each = lookups_.size();
    // A caller that has passed over some probes may pass over these too.
    const size_t most = probe == found_end_ ? probes_.end - probe : 1;
    const size_t count = each == 0 ? most : std::clamp<size_t>(kLookupsAtOnce / each, 1, most);
    found_end_ = static_cast<uint32_t>(probe + count);
    const size_t tried = count * each;
    if (tries_.size() <= tried) {
        tries_.resize(tried + 1);
        hits_.resize(tried + 1);
        lists_.resize(tried + 1);
    }
    for (size_t first = 0; first < tried; first += each) {
        table_->prefetch(std::min(probe + 2, probes_.end - 1));
        hash_lookups(probe++, &tries_[first]);
    }
    const Try** hits_end = hits_.data();
    for (const Try& attempt : std::span(tries_).first(tried)) {
        *hits_end = &attempt;
        hits_end += HashedLists::may_hold(attempt.bucket, attempt.hash) ? 1 : 0;
    }
    List* list = lists_.data();
    for (const Try* found : std::span(hits_.data(), hits_end)) {
        const Try hit = *found;
        const Lookup& lookup = lookups_[static_cast<uint32_t>(hit.turn)];
        const SegmentIndex& index = *lookup.index;
        HashedLists::Range range = HashedLists::range_of(hit.bucket);
        if (lookup.finds_probe) {
            const size_t own = (hit.turn >> 32) - index.first_value;
            range.end = index.positions[own];
            __builtin_prefetch(&index.positions[std::min(own + 32, index.positions.size() - 1)]);
        }
        const uint64_t* signatures = index.signatures.data() + range.begin;
        const uint32_t* values = index.values.data() + range.begin;
        __builtin_prefetch(signatures);
        __builtin_prefetch(signatures + range.size() / 2);
        __builtin_prefetch(signatures + range.size());
        __builtin_prefetch(values + range.size() / 2);
        *list = {hit.turn, signatures, values, range.size(), lookup.finds_probe};
        list += range.size() > 0 ? 1 : 0;
    }
    list->turn = UINT64_MAX;
    next_list_ = lists_.data();
    pacer_.spend(1 + tried);
}

}  // namespace simjoin
