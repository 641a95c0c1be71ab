#include "core/extract_filter/segment_keys.h"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"
#include "core/extract_filter/candidates.h"

namespace simjoin {
namespace {

// The longest key, and then an excerpt at its greatest shift.
constexpr size_t kPadding = 64;

constexpr size_t kFewEntities = 16;
constexpr double kTimesChance = 16;

// How many holders make a key crowded. Many entities of any language have a short word in common.
// That does less harm than moving their keys, as each new length of key costs a look-up everywhere.
size_t crowd_of(uint32_t key_length, size_t entities) {
    constexpr size_t kManyEntities = 256;
    if (key_length >= 16) {
        return kFewEntities;
    }
    return std::max(kFewEntities,
                    key_length >= 8 ? std::min(entities / 128, kManyEntities) : entities / 8);
}

// A key is taken to be as rare as the longest gram that ends it.
constexpr std::array<uint32_t, 4> kGramLengths = {8, 4, 3, 2};
constexpr uint32_t kLongestGram = kGramLengths.front();
constexpr uint32_t kShortestGram = kGramLengths.back();

// No key is moved to a place that has more holders than this.
constexpr uint32_t kMostHolders = 512;

// How often each piece of text was added, up to a limit. Some pieces share a count.
class PieceCounts {
  public:
    explicit PieceCounts(size_t pieces) {
        constexpr size_t kMostCounts = size_t{1} << 24;
        grow_to(counts_, std::bit_ceil(std::min(2 * pieces, kMostCounts)));
    }

    void add(const uint8_t* piece, uint32_t length) {
        uint16_t& count = counts_[slot_of(piece, length)];
        count += count < UINT16_MAX ? 1 : 0;
    }
    uint32_t of(const uint8_t* piece, uint32_t length) const {
        return counts_[slot_of(piece, length)];
    }

  private:
    size_t slot_of(const uint8_t* piece, uint32_t length) const {
        return (hash_key(piece, length) >> 32) & (counts_.size() - 1);
    }

    std::vector<uint16_t> counts_;
};

// The keys of an entity, and how many entities have the commonest of them.
struct CrowdedKeys {
    std::span<SegmentKey> keys;
    uint32_t holders;
};

class KeyChooser {
  public:
    KeyChooser(const Dictionary& dictionary, double chance)
        : dictionary_(dictionary),
          chance_(chance),
          // With swaps, a character is left out between two keys, so that no edit can touch both.
          gap_(dictionary.options().with_swaps() ? 1 : 0) {}

    std::vector<SegmentKey> choose(std::span<const uint32_t> entities) {
        for (const uint32_t entity : entities) {
            cut_evenly(entity);
        }
        const std::vector<CrowdedKeys> crowded = find_crowded(entities.size());
        if (crowded.size() >= kFewEntities) {
            expect_by_chance(crowded.size());
            const PieceCounts grams = count_grams(crowded);
            for (const CrowdedKeys& entity : crowded) {
                move_to_rare_text(entity, grams);
            }
        }
        return std::move(keys_);
    }

  private:
    const uint8_t* bytes_of_entity(uint32_t number) {
        const Entity& entity = dictionary_[number];
        pacer_.spend(entity.size);
        return bytes_.assign({entity.tokens, entity.size});
    }

    void cut_evenly(uint32_t number) {
        const Entity& entity = dictionary_[number];
        const uint32_t count = entity.max_edits + 1;
        SIMJOIN_ASSERT(entity.size >= count + gap_ * (count - 1));
        for (uint32_t index = 0; index < count; ++index) {
            const Segment segment = even_segment(entity.size - gap_ * (count - 1), count, index);
            append(keys_,
                   {number, index, {segment.start + gap_ * index, key_length(segment.length)}});
        }
        pacer_.spend(count);
    }

    // Visits the keys of each entity that is long enough to have something in common with others
    // and something of its own.
    template <typename Visit>
    void for_each_long_entity(Visit visit) {
        for (std::span<SegmentKey> rest = keys_; !rest.empty();) {
            const uint32_t number = rest.front().entity;
            const std::span<SegmentKey> keys = rest.first(dictionary_[number].max_edits + 1);
            if (dictionary_[number].size >= kLongestGram + kShortestGram * keys.size()) {
                visit(keys, bytes_of_entity(number));
            }
            rest = rest.subspan(keys.size());
        }
    }

    void expect_by_chance(size_t keys) {
        for (const uint32_t length : kKeyLengths) {
            by_chance_[length] =
                kTimesChance * static_cast<double>(keys) * std::pow(chance_, length);
        }
    }

    std::vector<CrowdedKeys> find_crowded(size_t entity_count) {
        PieceCounts counts(keys_.size());
        for_each_long_entity([&](std::span<SegmentKey> keys, const uint8_t* bytes) {
            for (const SegmentKey& key : keys) {
                counts.add(bytes + key.place.start, key.place.length);
            }
        });
        expect_by_chance(keys_.size());
        std::vector<CrowdedKeys> crowded;
        for_each_long_entity([&](std::span<SegmentKey> keys, const uint8_t* bytes) {
            uint32_t holders = 0;
            for (const SegmentKey& key : keys) {
                const auto [start, length] = key.place;
                const uint32_t count = counts.of(bytes + start, length);
                if (count >= crowd_of(length, entity_count) && count >= by_chance_[length]) {
                    holders = std::max(holders, count);
                }
            }
            if (holders > 0) {
                append(crowded, {keys, holders});
            }
        });
        return crowded;
    }

    PieceCounts count_grams(std::span<const CrowdedKeys> crowded) {
        size_t characters = 0;
        for (const CrowdedKeys& entity : crowded) {
            characters += dictionary_[entity.keys.front().entity].size;
        }
        // Most of their text is shared.
        PieceCounts grams(characters / 4);
        for (const CrowdedKeys& entity : crowded) {
            const uint32_t size = dictionary_[entity.keys.front().entity].size;
            const uint8_t* bytes = bytes_of_entity(entity.keys.front().entity);
            for (uint32_t end = kShortestGram; end <= size; ++end) {
                // What ends a gram that is too common is too common itself, and needs no count.
                if (end >= kLongestGram &&
                    grams.of(bytes + end - kLongestGram, kLongestGram) > kMostHolders) {
                    continue;
                }
                for (const uint32_t length : kGramLengths) {
                    if (length <= end) {
                        grams.add(bytes + end - length, length);
                    }
                }
                pacer_.spend(4);
            }
        }
        return grams;
    }

    // Tries for keys that few entities have, and then for ever commoner ones, while they are
    // better.
    void move_to_rare_text(const CrowdedKeys& entity, const PieceCounts& grams) {
        const uint32_t size = dictionary_[entity.keys.front().entity].size;
        const uint8_t* bytes = bytes_of_entity(entity.keys.front().entity);
        holders_by_end_.assign(size + 1, 0);
        for (uint32_t end = kLongestGram; end <= size; ++end) {
            holders_by_end_[end] = grams.of(bytes + end - kLongestGram, kLongestGram);
        }
        // One that shares only a short word is better served by its longer keys.
        if (std::ranges::max(holders_by_end_) < kFewEntities) {
            return;
        }
        for (uint32_t holders = 8; holders <= std::min(entity.holders / 2, kMostHolders);
             holders *= 4) {
            if (place_keys(entity.keys, bytes, grams, holders)) {
                return;
            }
        }
    }

    // Each key ends as early as it can, to leave the most for the others.
    bool place_keys(std::span<SegmentKey> keys, const uint8_t* bytes, const PieceCounts& grams,
                    uint32_t holders) {
        const auto size = static_cast<uint32_t>(holders_by_end_.size() - 1);
        pacer_.spend(size);
        places_.clear();
        for (uint32_t from = 0, end = 0; end <= size && places_.size() < keys.size(); ++end) {
            if (holders_by_end_[end] > holders || end < from + kShortestGram) {
                continue;
            }
            const uint32_t length = key_length(end - from);
            const uint32_t gram = *std::ranges::lower_bound(kGramLengths, length, std::greater());
            if (grams.of(bytes + end - gram, gram) + by_chance_[length] <= holders) {
                places_.push_back({end - length, length});
                from = end + gap_;
            }
        }
        if (places_.size() < keys.size()) {
            return false;
        }
        places_.back().length = key_length(size - places_.back().start);
        for (SegmentKey& key : keys) {
            key.place = places_[key.index];
        }
        return true;
    }

    const Dictionary& dictionary_;
    double chance_;
    uint32_t gap_;
    std::vector<SegmentKey> keys_;
    PaddedBytes bytes_;
    InterruptPacer pacer_;
    // By length, the holders that a key might well have by chance alone.
    std::array<double, kKeyLengths.front() + 1> by_chance_{};

    // Of the entity whose keys are being moved: the count of the longest gram that ends at each
    // place, and the keys' new places.
    std::vector<uint32_t> holders_by_end_;
    std::vector<Segment> places_;
};

}  // namespace

const uint8_t* PaddedBytes::assign(std::span<const char32_t> characters) {
    bytes_.resize(std::max(bytes_.size(), characters.size() + 2 * kPadding));
    uint8_t* const bytes = bytes_.data() + kPadding;
    std::transform(characters.begin(), characters.end(), bytes, byte_of);
    std::memset(bytes + characters.size(), 0, kPadding);
    return bytes;
}

std::vector<SegmentKey> choose_segment_keys(const Dictionary& dictionary,
                                            std::span<const uint32_t> entities, double chance) {
    return KeyChooser(dictionary, chance).choose(entities);
}

}  // namespace simjoin
