#include "core/filter/character_signer.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace simjoin {
namespace {

// Up to this length it is quicker to visit the characters than the groups.
constexpr uint32_t kShortText = 40;

struct Feature {
    uint8_t group;
    uint8_t count;
    float share;

    float usefulness() const { return share * (1 - share); }
};

}  // namespace

CharacterSigner::CharacterSigner(std::span<const Chars> sample) {
    group_characters(sample);
    assign_bits(sample);
}

// Frequent characters get a group each, and rare ones share the groups of the least frequent.
void CharacterSigner::group_characters(std::span<const Chars> sample) {
    std::iota(groups_.begin(), groups_.end(), 0);
    std::array<uint32_t, 256> frequency{};
    for (const Chars text : sample) {
        for (uint32_t i = 0; i < std::min(text.size(), 256U); ++i) {
            ++frequency[group_of(text[i])];
        }
    }
    std::array<uint8_t, 256> by_frequency = groups_;
    std::stable_sort(by_frequency.begin(), by_frequency.end(),
                     [&](uint8_t a, uint8_t b) { return frequency[a] > frequency[b]; });
    constexpr size_t kShared = kGroups / 2;
    for (size_t rank = 0; rank < by_frequency.size(); ++rank) {
        groups_[by_frequency[rank]] = rank < kGroups ? rank : kGroups - 1 - rank % kShared;
    }
}

CharacterSigner::Counts CharacterSigner::count(Chars text) const {
    Counts counts{};
    text.visit([&](auto characters) {
        for (const char32_t c : characters) {
            ++counts[group_of(c)];
        }
    });
    return counts;
}

void CharacterSigner::assign_bits(std::span<const Chars> sample) {
    std::array<std::array<uint16_t, kMaxCount + 2>, kGroups> having{};
    for (const Chars text : sample) {
        const Counts counts = count(text);
        for (size_t group = 0; group < kGroups; ++group) {
            ++having[group][std::min<size_t>(counts[group], kMaxCount)];
        }
    }
    // The first count that the sample lacks stands for all the features that it has not seen.
    std::vector<Feature> features;
    for (uint8_t group = 0; group < kGroups; ++group) {
        size_t at_least = sample.size();
        for (uint8_t n = 1; n <= kMaxCount && (at_least > 0 || n == 1); ++n) {
            at_least -= having[group][n - 1];
            features.push_back(
                {group, n,
                 static_cast<float>(at_least + 0.25) / static_cast<float>(sample.size() + 1)});
        }
    }
    std::stable_sort(features.begin(), features.end(), [](const Feature& a, const Feature& b) {
        return a.usefulness() > b.usefulness();
    });

    // A further feature joins the emptiest bit, as long as that brings it nearer to a half.
    std::array<float, 64> filled{};
    for (const Feature& feature : features) {
        auto* bit = std::min_element(filled.begin(), filled.end());
        if (*bit == 0 || *bit + feature.share / 2 < 0.5F) {
            *bit += feature.share * (1 - *bit);
            bits_[feature.count][feature.group] = uint64_t{1} << (bit - filled.begin());
        }
    }
    for (size_t n = 1; n <= kMaxCount; ++n) {
        for (size_t group = 0; group < kGroups; ++group) {
            bits_[n][group] |= bits_[n - 1][group];
        }
    }
}

uint64_t CharacterSigner::sign(Chars text) const {
    if (text.size() <= kShortText) {
        return text.visit([this](auto characters) {
            std::array<uint8_t, kGroups> counts{};
            uint64_t signature = 0;
            for (const char32_t c : characters) {
                const size_t group = group_of(c);
                signature |= bits_[++counts[group]][group];
            }
            return signature;
        });
    }
    uint64_t signature = 0;
    const Counts counts = count(text);
    for (size_t group = 0; group < kGroups; ++group) {
        signature |= bits_[std::min<size_t>(counts[group], kMaxCount)][group];
    }
    return signature;
}

}  // namespace simjoin
