#include "core/edit_join/segment_index.h"

#include <cmath>

#include "core/base/hash.h"
#include "core/filter/segment_choice.h"
#include "core/filter/substring_hash.h"

namespace simjoin {
namespace {

// How many substrings are looked up among each segment, over all lengths of probe. It may have
// moved either way by the edits before it, and again by those after.
std::vector<double> lookups_by_segment(uint32_t count) {
    std::vector<double> lookups(count);
    for (uint32_t before = 0; before < count; ++before) {
        lookups[before] = (2.0 * before + 1) * (2.0 * (count - 1 - before) + 1);
    }
    return lookups;
}

// An even cut whose longer segments are in the middle, where the look-ups are.
Cut centred_cut(uint32_t length, uint32_t count) {
    const uint32_t longer = length % count;
    const uint32_t first_longer = (count - longer + 1) / 2;
    Cut cut(count);
    for (uint32_t number = 0, start = 0; number < count; start += cut[number++].length) {
        const bool is_longer = number >= first_longer && number < first_longer + longer;
        cut[number] = {start, length / count + (is_longer ? 1 : 0)};
    }
    return cut;
}

// The sample is just large enough to show lists of a few strings, which are too short to matter.
Cut choose_cut(const ValueTable& table, const SizeClass& strings, uint32_t count) {
    constexpr double kShortList = 3;
    const auto wanted = static_cast<uint32_t>(8 + 2 * std::sqrt(strings.count()));
    const uint32_t step =
        strings.count() / std::min({wanted, strings.count(), LengthSample::kMostStrings});
    std::vector<Chars> picked;
    for (uint32_t first = strings.begin; first + step <= strings.end; first += step) {
        picked.push_back(table.text(first + mix(first) % step));
    }
    LengthSample sample(picked, strings.size, strings.count());
    Cut even = centred_cut(strings.size, count);
    const double list_size = sample.list_size(even);
    return list_size <= kShortList * count ||
                   list_size * strings.count() <= sample.cost_of_best_cut()
               ? even
               : sample.best_cut(count, lookups_by_segment(count));
}

}  // namespace

std::vector<SegmentIndex> index_segments(const ValueTable& table, const SizeClass& strings,
                                         std::span<const uint64_t> signatures, uint32_t count,
                                         bool with_positions) {
    constexpr uint32_t kLookAhead = 8;
    const Cut segments = choose_cut(table, strings, count);
    const uint32_t first = strings.begin;
    const uint32_t last = strings.end - 1;
    std::vector<SegmentIndex> indexes(count);
    std::vector<uint64_t> hashes;
    grow_to(hashes, strings.count());
    InterruptPacer pacer;
    for (uint32_t number = 0; number < count; ++number) {
        SegmentIndex& index = indexes[number];
        const auto [start, length] = index.segment = segments[number];
        index.hash_power = SubstringHashes::power(length);
        index.first_value = first;
        for (uint32_t value = first; value <= last; ++value) {
            if (strings.packed == nullptr) {
                const Chars ahead = table.text(std::min(value + kLookAhead, last));
                __builtin_prefetch(ahead.substr(start, length).narrow());
            }
            hashes[value - first] =
                SubstringHashes::of_whole(table.text(value).substr(start, length));
            pacer.spend(1 + length / 16);
        }
        grow_to(index.signatures, strings.count());
        grow_to(index.values, strings.count());
        grow_to(index.positions, with_positions ? strings.count() : 0);
        index.lists.build(hashes, [first, own = signatures.data() + first,
                                   values = index.values.data(), placed = index.signatures.data(),
                                   positions = with_positions ? index.positions.data() : nullptr](
                                      size_t i, uint32_t at) {
            values[at] = static_cast<uint32_t>(first + i);
            placed[at] = own[i];
            if (positions != nullptr) {
                positions[i] = at;
            }
        });
    }
    return indexes;
}

}  // namespace simjoin
