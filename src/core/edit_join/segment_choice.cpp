#include "core/edit_join/segment_choice.h"

#include <algorithm>

#include "core/base/hash.h"
#include "core/base/interrupt.h"

namespace simjoin {
namespace {

constexpr uint32_t kMostSampledPairs = 255;

// A position tells nothing if many sampled pairs agree just before it, and nearly all of those
// agree there too.
std::vector<uint32_t> telling_positions(const ValueTable& table, const SizeClass& strings) {
    const uint32_t pairs = std::min(kMostSampledPairs, strings.count());
    std::vector<uint8_t> agree_before(strings.size);
    std::vector<uint8_t> agree_again(strings.size);
    InterruptPacer pacer;
    for (uint32_t pair = 0; pair < pairs; ++pair) {
        const uint64_t chance = mix(pair + 1);
        const Chars a = table.text(strings.begin + static_cast<uint32_t>(chance) % strings.count());
        const Chars b = table.text(strings.begin + (chance >> 32) % strings.count());
        bool agreed = true;
        for (uint32_t i = 0; i < strings.size; ++i) {
            const bool agrees = a[i] == b[i];
            agree_before[i] += agreed ? 1 : 0;
            agree_again[i] += agreed && agrees ? 1 : 0;
            agreed = agrees;
        }
        pacer.spend(strings.size);
    }
    std::vector<uint32_t> positions;
    for (uint32_t i = 0; i < strings.size; ++i) {
        if (agree_before[i] * 8U < pairs || agree_again[i] * 10U < agree_before[i] * 9U) {
            positions.push_back(i);
        }
    }
    return positions;
}

}  // namespace

std::vector<Segment> choose_segments(const ValueTable& table, const SizeClass& strings,
                                     uint32_t count) {
    const std::vector<uint32_t> telling = telling_positions(table, strings);
    const auto telling_count = static_cast<uint32_t>(telling.size());
    const auto start_of = [&](uint32_t segment) {
        if (segment == 0 || segment == count) {
            return segment == 0 ? 0 : strings.size;
        }
        return telling_count < count ? even_segment(strings.size, count, segment).start
                                     : telling[even_segment(telling_count, count, segment).start];
    };
    std::vector<Segment> segments;
    segments.reserve(count);
    for (uint32_t segment = 0; segment < count; ++segment) {
        segments.push_back({start_of(segment), start_of(segment + 1) - start_of(segment)});
    }
    return segments;
}

}  // namespace simjoin
