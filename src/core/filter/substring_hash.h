#pragma once

#include <cstdint>
#include <vector>

#include "core/measure/chars.h"

namespace simjoin {

// A polynomial hash, so that one pass over a string gives the hash of any substring in two
// multiplications. Its high bits are the good ones.
class SubstringHashes {
  public:
    static uint64_t of_whole(Chars text) {
        uint64_t hash = 0;
        text.visit([&](auto characters) {
            for (const char32_t c : characters) {
                hash = hash * kBase + c;
            }
        });
        return finish(hash);
    }

    // What of() needs to know for substrings of this length.
    static uint64_t power(uint32_t length) {
        uint64_t result = 1;
        for (uint64_t square = kBase; length > 0; length /= 2, square *= square) {
            result *= length % 2 == 1 ? square : 1;
        }
        return result;
    }

    void assign(Chars text) {
        if (prefixes_.size() <= text.size()) {
            prefixes_.resize(text.size() + 1);
        }
        text.visit([&](auto characters) {
            uint64_t hash = 0;
            uint64_t* next = prefixes_.data() + 1;
#pragma GCC unroll 4
            for (const char32_t c : characters) {
                *next++ = hash = hash * kBase + c;
            }
        });
    }

    uint64_t of(uint32_t start, uint32_t length, uint64_t power) const {
        return finish(prefixes_[start + length] - prefixes_[start] * power);
    }

    // Turns the hash of a substring into that of one with another last character.
    static uint64_t with_last(uint64_t hash, char32_t old_last, char32_t new_last) {
        return hash + finish(uint64_t{new_last} - old_last);
    }

  private:
    static constexpr uint64_t kBase = 0xd6e8feb86659fd93;
    static uint64_t finish(uint64_t hash) {
        return hash * 0x9e3779b97f4a7c15;
    }

    std::vector<uint64_t> prefixes_;
};

}  // namespace simjoin
