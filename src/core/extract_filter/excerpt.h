#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "core/filter/segments.h"

namespace simjoin {

// Sixteen characters of an entity around one of its keys. Stored in the posting, they turn away
// nearly every chance hit of the key before the entity itself is fetched.
class Excerpt {
  public:
    // Beyond this an excerpt would match any text, and passes without looking.
    static constexpr uint32_t kMaxShift = 8;

    Excerpt() = default;

    // The entity is in PaddedBytes. In a match that has this key intact, no character has moved
    // more than max_shift against the key, no more than max_lost are changed or gone, and no more
    // than max_separated pairs of neighbours are separated.
    Excerpt(const uint8_t* entity, uint32_t size, Segment key, uint32_t max_shift,
            uint32_t max_lost, uint32_t max_separated) {
        if (max_shift > kMaxShift) {
            return;
        }
        // A long key goes outside the excerpt, and a short one in its middle.
        const uint32_t lead = key.length >= kSize / 2 ? kSize : (kSize - key.length) / 2;
        const uint32_t wanted = key.start == 0 ? key.length : key.start - std::min(key.start, lead);
        const uint32_t first = std::min(wanted, size - std::min(size, kSize));
        std::memcpy(bytes_.data(), entity + first, kSize);
        offset_ = static_cast<int8_t>(first - key.start);
        max_shift_ = static_cast<uint8_t>(max_shift);
        max_lost_ = static_cast<uint8_t>(max_lost);
        max_separated_ = static_cast<uint8_t>(max_separated);
    }

    // Whether a match may have its key at this place in PaddedBytes.
    bool passes(const uint8_t* key) const {
        return keeps_characters(key + offset_) && keeps_pairs(key + offset_);
    }

  private:
    static constexpr uint32_t kSize = 16;
    using Bytes = uint8_t __attribute__((vector_size(kSize)));

    static Bytes load(const uint8_t* source) {
        Bytes bytes;
        std::memcpy(&bytes, source, sizeof bytes);
        return bytes;
    }

    template <typename Flags>
    static uint32_t count_unset(Flags flags) {
        const Flags ones = ~flags & 1;
        std::array<uint64_t, 2> halves;
        std::memcpy(halves.data(), &ones, sizeof ones);
        return (halves[0] + halves[1]) * 0x0101010101010101 >> 56;
    }

    bool keeps_characters(const uint8_t* text) const {
        const Bytes own = load(bytes_.data());
        auto kept = (own == 0) | (own == load(text));
        for (int shift = 1; shift <= max_shift_; ++shift) {
            kept |= (own == load(text - shift)) | (own == load(text + shift));
        }
        return count_unset(kept) <= max_lost_;
    }

    bool keeps_pairs(const uint8_t* text) const {
        std::array<uint8_t, kSize> moved{};
        std::memcpy(moved.data(), &bytes_[1], kSize - 1);
        const Bytes own = load(bytes_.data());
        const Bytes next = load(moved.data());
        auto kept = next == 0;
        for (int shift = -max_shift_; shift <= max_shift_; ++shift) {
            kept |= (own == load(text + shift)) & (next == load(text + shift + 1));
        }
        return count_unset(kept) <= max_separated_;
    }

    // 0 stands for anything, as past the end of the entity.
    std::array<uint8_t, kSize> bytes_{};
    // From the key to the excerpt.
    int8_t offset_ = 0;
    uint8_t max_shift_ = 0;
    uint8_t max_lost_ = 0;
    uint8_t max_separated_ = 0;
};

}  // namespace simjoin
