#include "core/edit_join/segment_index.h"

#include <cmath>

#include "core/base/hash.h"
#include "core/filter/segment_choice.h"
#include "core/filter/substring_hash.h"

namespace simjoin {
namespace {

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
    Cut even = even_cut(strings.size, count);
    const double list_size = sample.list_size(even);
    return list_size <= kShortList * count ||
                   list_size * strings.count() <= sample.cost_of_best_cut()
               ? even
               : sample.best_cut(count);
}

}  // namespace

std::vector<SegmentIndex> index_segments(const ValueTable& table, const SizeClass& strings,
                                         std::span<const uint64_t> signatures, uint32_t count) {
    constexpr uint32_t kLookAhead = 8;
    const Cut segments = choose_cut(table, strings, count);
    std::vector<SegmentIndex> indexes(count);
    std::vector<uint64_t> hashes;
    grow_to(hashes, strings.count());
    InterruptPacer pacer;
    for (uint32_t number = 0; number < count; ++number) {
        SegmentIndex& index = indexes[number];
        const auto [start, length] = index.segment = segments[number];
        index.hash_power = SubstringHashes::power(length);
        for (uint32_t value = strings.begin; value < strings.end; ++value) {
            const Chars ahead = table.text(std::min(value + kLookAhead, strings.end - 1));
            __builtin_prefetch(ahead.substr(start, length).narrow());
            hashes[value - strings.begin] =
                SubstringHashes::of_whole(table.text(value).substr(start, length));
            pacer.spend(1 + length / 16);
        }
        grow_to(index.signatures, strings.count());
        grow_to(index.values, strings.count());
        index.lists.build(hashes, [&](size_t i, uint32_t at) {
            index.values[at] = static_cast<uint32_t>(strings.begin + i);
            index.signatures[at] = signatures[strings.begin + i];
        });
    }
    return indexes;
}

}  // namespace simjoin
