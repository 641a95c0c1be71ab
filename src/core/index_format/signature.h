// The signatures that an index stores, and that therefore never change.
#pragma once

#include <cstdint>

#include "core/filter/signature_scan.h"
#include "core/index_format/entry.h"
#include "core/measure/chars.h"

namespace simjoin::index {

// Up to 16 counters of four bits, each counting a class of characters, modulo 16.
uint64_t character_counts(Chars text, uint32_t counters = 16);

// The same for pairs of adjacent characters, which tells more where the alphabet is small.
uint64_t pair_counts(Chars text);

// The sum, over the counters, of the shorter way round from one value to the other. It is at most
// the sum of the differences of the true counts.
constexpr uint32_t count_difference(uint64_t a, uint64_t b) {
    constexpr uint64_t kOnes = 0x0101010101010101;
    constexpr uint64_t kNibbles = 15 * kOnes;
    const auto in_bytes = [](uint64_t x, uint64_t y) {
        const uint64_t ahead = (((x & kNibbles) | 16 * kOnes) - (y & kNibbles)) & kNibbles;
        const uint64_t turn = ahead >> 3 & kOnes;
        return (ahead ^ ((turn << 4) - turn)) + turn;
    };
    return static_cast<uint32_t>((in_bytes(a, b) + in_bytes(a >> 4, b >> 4)) * kOnes >> 56);
}

// An edit adds at most `width` counted things and removes as many, where width is 1 for characters
// and 2 for pairs; what is added exceeds what is removed by the difference in length.
constexpr uint32_t least_edits(uint64_t a, uint64_t b, uint32_t length_difference, uint32_t width) {
    return (count_difference(a, b) + length_difference + 2 * width - 1) / (2 * width);
}

// Passes the words whose counters differ from these by at most `limit`.
struct CountTest {
    uint64_t counts;
    uint32_t limit;
    int shift = 0;  // where a word's counters start
    int counters = 16;

    uint64_t mask() const { return ~uint64_t{0} >> (64 - 4 * counters); }
};

// As a SignatureScan, for counts.
using CountScan = size_t (*)(const uint64_t* words, size_t count, CountTest test, uint32_t* places);
CountScan count_scan(Simd simd);

// A bit for each class of characters that the text has, and one for each that it has twice.
uint64_t character_classes(Chars text);

// Each token flips one bit, so two sets differ in no more bits than elements.
uint64_t token_parities(Chars set);

}  // namespace simjoin::index
