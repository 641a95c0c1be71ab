#include "core/extract_filter/filter_choice.h"

#include <array>
#include <cmath>

#include "core/extract_filter/faerie.h"
#include "core/extract_filter/name_filter.h"
#include "core/extract_filter/scan_filter.h"
#include "core/extract_filter/segment_filter.h"

namespace simjoin {
namespace {

// Measured limits on how often an entity's segments may be expected in the text. Above them it is
// faster to scan for the entity, or for one with many edits, to count its grams.
constexpr double kHitsThatCostAScan = 0.0005;
constexpr double kHitsThatCostACount = 0.0001;

enum class Method : uint8_t { Segments, Count, Scan, Everywhere };

// The chance that two characters are equal, taking documents to be written like the dictionary.
double chance_of_equal_characters(const Dictionary& dictionary) {
    std::array<uint32_t, 1024> counts{};
    double equal_pairs = 0;
    double total = 0;
    const uint32_t step = 1 + dictionary.size() / 4096;
    for (uint32_t number = 0; number < dictionary.size(); number += step) {
        const Entity& entity = dictionary[number];
        for (uint32_t i = 0; i < std::min(entity.size, ScanFilter::kMaxRows); ++i, ++total) {
            equal_pairs += counts[entity.tokens[i] % counts.size()]++;
        }
    }
    return total < 2 ? 1 : equal_pairs / (total * (total - 1) / 2);
}

double expected_hits(const Entity& entity, uint32_t keyed_length, double chance) {
    const uint32_t segments = entity.max_edits + 1;
    const uint32_t length = keyed_length / segments;
    const uint32_t longer = keyed_length % segments;
    return (segments - longer) * std::pow(chance, key_length(length)) +
           longer * std::pow(chance, key_length(length + 1));
}

Method choose_method(const Entity& entity, const ExtractOptions& options, double chance) {
    if (entity.size <= entity.max_edits) {
        return Method::Everywhere;
    }
    if (options.compares_words() || options.filter == ExtractFilter::Faerie) {
        return Method::Count;
    }
    const bool can_scan =
        entity.size <= ScanFilter::kMaxRows || 2 * entity.max_edits < ScanFilter::kMaxRows;
    const uint32_t keyed_length = entity.size - (options.with_swaps() ? entity.max_edits : 0);
    if (keyed_length <= entity.max_edits) {
        return can_scan ? Method::Scan : Method::Count;
    }
    if (options.filter == ExtractFilter::Segment) {
        return Method::Segments;
    }
    const double hits = expected_hits(entity, keyed_length, chance);
    // The likelier characters are to be equal, the more hits get past the excerpt.
    if (hits * chance >= kHitsThatCostAScan && can_scan) {
        return Method::Scan;
    }
    // With many edits, one intact segment says little and takes long to extend.
    return entity.max_edits > Excerpt::kMaxShift && hits >= kHitsThatCostACount ? Method::Count
                                                                                : Method::Segments;
}

}  // namespace

Filters build_filters(Dictionary& dictionary) {
    if (dictionary.options().compares_names()) {
        Filters result;
        result.filters.push_back(std::make_unique<NameFilter>(dictionary));
        return result;
    }
    const double chance = chance_of_equal_characters(dictionary);
    std::array<std::vector<uint32_t>, 4> shares;
    const auto share = [&](Method method) -> std::vector<uint32_t>& {
        return shares[static_cast<size_t>(method)];
    };
    InterruptPacer pacer;
    for (uint32_t number = 0; number < dictionary.size(); ++number) {
        share(choose_method(dictionary[number], dictionary.options(), chance)).push_back(number);
        pacer.spend();
    }

    Filters result = {{}, std::move(share(Method::Everywhere))};
    if (!share(Method::Segments).empty()) {
        result.filters.push_back(std::make_unique<SegmentFilter>(
            dictionary, choose_segment_keys(dictionary, share(Method::Segments), chance)));
    }
    if (!share(Method::Count).empty()) {
        result.filters.push_back(std::make_unique<Faerie>(dictionary, share(Method::Count)));
    }
    if (!share(Method::Scan).empty()) {
        result.filters.push_back(std::make_unique<ScanFilter>(dictionary, share(Method::Scan)));
    }
    return result;
}

}  // namespace simjoin
