#include "core/edit_join/edit_verifier.h"

#include <algorithm>
#include <array>
#include <utility>

namespace simjoin {

Match EditVerifier::match(uint32_t value, uint32_t distance, uint32_t length) const {
    return {value, edit_score(measure_, distance, std::max(length, probe_.size()))};
}

inline EditKernel EditVerifier::kernel_for(const SizeClass& strings, size_t count,
                                           uint32_t max_edits) const {
    return choose_edit_kernel(probe_.size(), ValueTable::is_packed(probe_),
                              strings.packed != nullptr ? EditTexts::Packed : EditTexts::Any, count,
                              max_edits);
}

template <typename Lane>
std::span<const uint32_t> EditVerifier::verify_in_lanes(const SizeClass& strings,
                                                        std::span<const uint32_t> candidates,
                                                        uint32_t max_edits,
                                                        std::vector<Match>& matches) {
    using Lanes = MyersLanes<Lane>;
    while (candidates.size() > 1) {
        const size_t count = std::min<size_t>(Lanes::kCount, candidates.size());
        std::array<const uint8_t*, Lanes::kCount> texts{};
        for (size_t lane = 0; lane < texts.size(); ++lane) {
            texts[lane] = strings.packed_text(candidates[std::min(lane, count - 1)]);
        }
        const MatchMasks& masks = pattern_.head();
        const uint32_t length = probe_.size();
        const auto distances =
            allows_swaps(measure_)
                ? Lanes::template distances<true>(masks, length, texts.data(), strings.size)
                : Lanes::template distances<false>(masks, length, texts.data(), strings.size);
        std::array<Match, Lanes::kCount> found;
        size_t found_count = 0;
        for (size_t lane = 0; lane < count; ++lane) {
            found[found_count] = match(candidates[lane], distances[lane], strings.size);
            found_count += distances[lane] <= max_edits ? 1 : 0;
        }
        matches.insert(matches.end(), found.begin(), found.begin() + found_count);
        candidates = candidates.subspan(count);
        pacer_.spend(strings.size);
    }
    return candidates;
}

inline void EditVerifier::verify_one_edit(std::span<const SizeClass> classes,
                                          std::span<const uint32_t> candidates,
                                          std::vector<Match>& matches) {
    const SizeClass strings = classes.front();
    const OneEditTest test(probe_.size(), strings.size, allows_swaps(measure_));
    for (const uint32_t& value : candidates) {
        if (value >= strings.end) {
            verify_class(classes.back(), {&value, 1}, 1, matches);
        } else if (const uint32_t distance =
                       test.distance(probe_.narrow(), strings.packed_text(value));
                   distance <= 1) {
            const Match found = match(value, distance, strings.size);
            matches.push_back(found);
        }
    }
    pacer_.spend(candidates.size());
}

void EditVerifier::verify(std::span<const SizeClass> classes, std::span<uint32_t> candidates,
                          uint32_t max_edits, std::vector<Match>& matches) {
    if (kernel_for(classes.front(), candidates.size(), max_edits) == EditKernel::OneEdit) {
        verify_one_edit(classes, candidates, matches);
        return;
    }
    if (classes.size() > 1) {
        const std::span<uint32_t> wide = std::ranges::partition(
            candidates, [&](uint32_t value) { return value < classes.front().end; });
        verify_class(classes.back(), wide, max_edits, matches);
        candidates = candidates.first(candidates.size() - wide.size());
    }
    verify_class(classes.front(), candidates, max_edits, matches);
}

void EditVerifier::verify_class(const SizeClass& strings, std::span<const uint32_t> candidates,
                                uint32_t max_edits, std::vector<Match>& matches) {
    if (!std::exchange(is_prepared_, true)) {
        pattern_.assign(probe_);
    }
    const EditKernel kernel = kernel_for(strings, candidates.size(), max_edits);
    if (kernel == EditKernel::Lanes16) {
        candidates = verify_in_lanes<uint16_t>(strings, candidates, max_edits, matches);
    } else if (kernel == EditKernel::Lanes32) {
        candidates = verify_in_lanes<uint32_t>(strings, candidates, max_edits, matches);
    }
    for (const uint32_t value : candidates) {
        const uint32_t distance = pattern_.distance(
            strings.packed != nullptr ? Chars(strings.packed_text(value), strings.size)
                                      : table_.text(value),
            max_edits, allows_swaps(measure_));
        if (distance <= max_edits) {
            matches.push_back(match(value, distance, strings.size));
        }
        pacer_.spend(1 + strings.size / 4);
    }
}

}  // namespace simjoin
