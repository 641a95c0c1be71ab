#include "core/extract_filter/segment_keys.h"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.h"
#include "core/extract_filter/candidates.h"

namespace simjoin {
namespace {

// The longest key, and then an excerpt at its greatest shift.
constexpr size_t kPadding = 64;

// A key is crowded when this many entities have it, and that is many times what chance explains.
constexpr uint32_t kCrowd = 256;
constexpr double kTimesChance = 16;

// Only entities with long segments are looked at, and their segments stay this long.
constexpr uint32_t kLongSegment = 8;
constexpr uint32_t kShortestSegment = 2;
constexpr int kMaxRounds = 32;

// How many entities have each first key and each last key.
class EndKeyCounts {
  public:
    EndKeyCounts(const Dictionary& dictionary, std::span<KeyedPart* const> parts, double chance)
        : dictionary_(dictionary),
          chance_(chance),
          total_(2.0 * static_cast<double>(parts.size())),
          counts_(std::bit_ceil(parts.size())) {
        for (const KeyedPart* part : parts) {
            ++count_of(*part, part->key(0));
            ++count_of(*part, part->key(part->segment_count - 1));
        }
    }

    bool is_crowded(const KeyedPart& part, Segment key) {
        const uint32_t count = count_of(part, key);
        return count >= kCrowd && count >= kTimesChance * total_ * std::pow(chance_, key.length);
    }

  private:
    uint32_t& count_of(const KeyedPart& part, Segment key) {
        pacer_.spend(4);
        const uint8_t* bytes =
            bytes_.assign({dictionary_[part.entity].tokens + key.start, key.length});
        return counts_[(hash_key(bytes, key.length) >> 32) & (counts_.size() - 1)];
    }

    const Dictionary& dictionary_;
    double chance_;
    double total_;
    std::vector<uint32_t> counts_;
    PaddedBytes bytes_;
    InterruptPacer pacer_;
};

// Returns whether the part became shorter.
bool trim_crowded_end(KeyedPart& keyed, EndKeyCounts& counts) {
    const Segment first = keyed.key(0);
    const Segment last = keyed.key(keyed.segment_count - 1);
    const uint32_t spare = keyed.keyed_length() - kShortestSegment * keyed.segment_count;
    if (counts.is_crowded(keyed, first)) {
        const uint32_t cut = std::min(first.length, spare);
        keyed.part = {keyed.part.start + cut, keyed.part.length - cut};
        return cut > 0;
    }
    if (counts.is_crowded(keyed, last)) {
        const uint32_t cut = std::min(keyed.part.start + keyed.part.length - last.start, spare);
        keyed.part.length -= cut;
        return cut > 0;
    }
    return false;
}

}  // namespace

const uint8_t* PaddedBytes::assign(std::span<const char32_t> characters) {
    bytes_.resize(std::max(bytes_.size(), characters.size() + 2 * kPadding));
    uint8_t* const bytes = bytes_.data() + kPadding;
    std::transform(characters.begin(), characters.end(), bytes, byte_of);
    std::memset(bytes + characters.size(), 0, kPadding);
    return bytes;
}

Segment KeyedPart::key(uint32_t index) const {
    const Segment segment = even_segment(keyed_length(), segment_count, index);
    return {part.start + segment.start + gap * index, key_length(segment.length)};
}

std::vector<KeyedPart> choose_keyed_parts(const Dictionary& dictionary,
                                          std::span<const uint32_t> entities, double chance) {
    std::vector<KeyedPart> parts;
    parts.reserve(entities.size());
    std::vector<KeyedPart*> trimming;
    InterruptPacer pacer;
    for (const uint32_t number : entities) {
        const Entity& entity = dictionary[number];
        parts.push_back({number,
                         entity.max_edits + 1,
                         {0, entity.size},
                         dictionary.options().with_swaps() ? 1U : 0U});
        if (entity.size / (entity.max_edits + 1) >= kLongSegment) {
            trimming.push_back(&parts.back());
        }
        pacer.spend();
    }
    for (int round = 0; round < kMaxRounds && trimming.size() >= kCrowd; ++round) {
        EndKeyCounts counts(dictionary, trimming, chance);
        std::erase_if(trimming, [&](KeyedPart* part) { return !trim_crowded_end(*part, counts); });
    }
    return parts;
}

}  // namespace simjoin
