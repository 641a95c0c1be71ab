// Which pieces of each entity the segment filter looks for. Any max_edits + 1 disjoint pieces will
// do; rare ones are faster.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "core/dictionary/dictionary.h"
#include "core/filter/segments.h"

namespace simjoin {

// A key is the first few characters of a segment. Each length in use costs a look-up at every
// place in the document, so there are few.
constexpr std::array<uint32_t, 11> kKeyLengths = {32, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1};

constexpr uint32_t key_length(uint32_t segment_length) {
    return *std::find_if(kKeyLengths.begin(), kKeyLengths.end(),
                         [&](uint32_t length) { return length <= segment_length; });
}

// The byte_of() each character. Zeros on both sides let keys and excerpts be read without a bounds
// check.
class PaddedBytes {
  public:
    const uint8_t* assign(std::span<const char32_t> characters);

  private:
    std::vector<uint8_t> bytes_;
};

// Reads at least 8 bytes. The top bits of the result are the well mixed ones.
inline uint64_t hash_key(const uint8_t* key, uint32_t length) {
    constexpr uint64_t kMultiplier = 0x9e3779b97f4a7c15;
    const auto word_at = [key](uint32_t at) {
        uint64_t word = 0;
        std::memcpy(&word, key + at, sizeof word);
        return word;
    };
    const uint32_t unused = length < 8 ? 64 - 8 * length : 0;
    uint64_t hash = std::endian::native == std::endian::little ? word_at(0) << unused >> unused
                                                               : word_at(0) >> unused;
    for (uint32_t at = 8; at < length; at += 8) {
        hash = std::rotl(hash * kMultiplier, 29) ^ word_at(std::min(at, length - 8));
    }
    return (hash ^ (hash >> 31)) * kMultiplier;
}

// An entity has max_edits + 1 keys, which `index` numbers from the left.
struct SegmentKey {
    uint32_t entity;
    uint32_t index;
    Segment place;
};

// The keys of each entity in turn. Mostly an entity is cut evenly. But where a crowd of entities
// would then have the same key, as URLs and catalogue numbers do, the keys move to where they
// differ. `chance` is that of two characters being equal.
std::vector<SegmentKey> choose_segment_keys(const Dictionary& dictionary,
                                            std::span<const uint32_t> entities, double chance);

}  // namespace simjoin
