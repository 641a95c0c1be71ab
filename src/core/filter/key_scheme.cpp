#include "core/filter/key_scheme.h"

#include <algorithm>
#include <array>

#include "core/base/error.h"
#include "core/base/paced_sort.h"
#include "core/filter/name_keys.h"
#include "core/filter/set_keys.h"
#include "core/filter/string_keys.h"

namespace simjoin {

void add_band_keys(SizeRange sizes, JoinKey roles, std::vector<JoinKey>& keys) {
    for (uint32_t size = sizes.min; size <= sizes.max; size = std::bit_ceil(size + 1)) {
        keys.push_back(band_key(size) | roles);
    }
}

void merge_keys(std::vector<JoinKey>& keys, KeyRound round) {
    size_t in_round = 0;
    for (const JoinKey key : keys) {
        keys[in_round] = key;
        in_round += round.has(key) ? 1 : 0;
    }
    keys.resize(in_round);
    paced_sort(keys);
    size_t kept = 0;
    for (const JoinKey key : keys) {
        if (kept > 0 && (keys[kept - 1] ^ key) <= kKeyFlags) {
            keys[kept - 1] |= key;
        } else {
            keys[kept++] = key;
        }
    }
    keys.resize(kept);
}

const char* key_method_name(KeyMethod method) {
    constexpr std::array kNames = {"segment", "prefix", "partition", "word"};
    return kNames.at(static_cast<size_t>(method));
}

std::vector<KeyLayout> fit_key_layouts(const Threshold& threshold, std::span<const Value> sample,
                                       double weight) {
    std::vector<KeyLayout> layouts;
    switch (family_of(threshold.measure())) {
        case Family::Edits:
        case Family::Pairing:
            layouts.push_back({KeyMethod::Segments, StringCuts::fit(threshold, sample, weight)});
            break;
        case Family::Overlap:
            // Where everything matches, sets need no element in common. The partition filter then
            // falls back to bands.
            if (!threshold.accepts_everything()) {
                layouts.push_back({KeyMethod::Prefixes, fit_prefix_keys(sample)});
            }
            layouts.push_back(
                {KeyMethod::Partitions, fit_partition_keys(threshold, sample, weight)});
            break;
        case Family::PairedWords:
            layouts.push_back({KeyMethod::Words, fit_name_keys(threshold, sample)});
            break;
        case Family::Parts:
        case Family::Weights:
        case Family::QueryWords:
            throw Error(ErrorKind::Internal,
                        std::string(measure_name(threshold.measure())) + " has no join keys");
    }
    return layouts;
}

std::unique_ptr<KeyScheme> make_key_scheme(const Threshold& threshold, const KeyLayout& layout) {
    switch (layout.method) {
        case KeyMethod::Segments:
            return string_keys(threshold, layout.numbers);
        case KeyMethod::Prefixes:
            return prefix_keys(threshold, layout.numbers);
        case KeyMethod::Partitions:
            return partition_keys(threshold, layout.numbers);
        case KeyMethod::Words:
            return name_keys(threshold, layout.numbers);
    }
    throw Error(ErrorKind::Corrupt, "unknown method of join keys");
}

}  // namespace simjoin
