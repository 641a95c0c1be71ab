#include "core/measure/match_masks.h"

#include "core/base/assertion.h"

namespace simjoin {

void MatchMasks::assign(Chars text) {
    SIMJOIN_ASSERT(text.size() <= kMaxLength);
    for (uint32_t i = 0; i < narrow_count_; ++i) {
        narrow_[narrow_used_[i]] = 0;
    }
    if (has_wide_) {
        wide_masks_.fill(0);
        has_wide_ = false;
    }
    uint32_t count = 0;
    text.visit([&](auto characters) {
        uint64_t bit = 1;
        for (const char32_t c : characters) {
            if (c < 256) {
                narrow_[c] |= bit;
                narrow_used_[count++] = static_cast<uint8_t>(c);
            } else {
                const uint32_t slot = wide_slot(c);
                wide_keys_[slot] = c;
                wide_masks_[slot] |= bit;
                has_wide_ = true;
            }
            bit <<= 1;
        }
    });
    narrow_count_ = count;
}

}  // namespace simjoin
