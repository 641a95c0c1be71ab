#pragma once

#include <array>
#include <cstdint>

#include "core/measure/chars.h"

namespace simjoin {

// For each character, the positions where it stands in a string of up to 64 characters.
class MatchMasks {
  public:
    static constexpr uint32_t kMaxLength = 64;

    void assign(Chars text);

    uint64_t of(uint8_t c) const { return narrow_[c]; }
    uint64_t of(char32_t c) const { return c < 256 ? narrow_[c] : wide_masks_[wide_slot(c)]; }

  private:
    static constexpr uint32_t kWideSlots = 256;

    // The slot that holds c, or else a free one, whose mask is 0.
    uint32_t wide_slot(char32_t c) const {
        uint32_t slot = (c * 0x9e3779b1U) >> 24;
        while (wide_masks_[slot] != 0 && wide_keys_[slot] != c) {
            slot = (slot + 1) % kWideSlots;
        }
        return slot;
    }

    std::array<uint64_t, 256> narrow_{};
    std::array<uint64_t, kWideSlots> wide_masks_{};
    std::array<char32_t, kWideSlots> wide_keys_{};

    // What assign() must undo, which is less work than clearing the tables.
    std::array<uint8_t, kMaxLength> narrow_used_{};
    uint32_t narrow_count_ = 0;
    bool has_wide_ = false;
};

}  // namespace simjoin
