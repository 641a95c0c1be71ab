#include "core/filter/signature_columns.h"

#include <algorithm>
#include <bit>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"

namespace simjoin {

// Transposes the 64 by 64 bits in each lane: swaps the upper right quarter with the lower left,
// then does the same within each quarter, and so on down to single bits.
void SignatureColumns::transpose(std::array<Absent, 64>& rows) {
    uint64_t low_bits = 0xffffffff;
#pragma GCC unroll 6
    for (uint32_t half = 32; half > 0; half /= 2) {
        for (uint32_t row = 0; row < 64; row = (row + half + 1) & ~half) {
            const Block swapped = (rows[row].rows >> half ^ rows[row + half].rows) & low_bits;
            rows[row].rows ^= swapped << half;
            rows[row + half].rows ^= swapped;
        }
        low_bits ^= low_bits << half / 2;
    }
}

void SignatureColumns::assign(std::span<const uint64_t> signatures) {
    blocks_ = (signatures.size() + kBlockRows - 1) / kBlockRows;
    columns_.clear();
    grow_to(columns_, by_rarity_.size() * blocks_);
    const auto lacking = [&](size_t row) { return row < signatures.size() ? ~signatures[row] : 0; };
    std::array<size_t, 64> absences{};
    InterruptPacer pacer;
    for (size_t block = 0; block < blocks_; ++block) {
        std::array<Absent, 64> square;
        for (size_t i = 0, row = block * kBlockRows; i < 64; ++i, ++row) {
            square[i].rows = Block{lacking(row), lacking(row + 64)};
        }
        transpose(square);
        for (size_t bit = 0; bit < 64; ++bit) {
            columns_[bit * blocks_ + block] = square[bit];
            absences[bit] +=
                std::popcount(square[bit].rows[0]) + std::popcount(square[bit].rows[1]);
        }
        pacer.spend(kBlockRows);
    }
    rank_columns(absences);
}

void SignatureColumns::rank_columns(const std::array<size_t, 64>& absences) {
    std::array<size_t, 64> order;
    for (size_t bit = 0; bit < 64; ++bit) {
        order[bit] = absences[bit] * 64 + bit;
    }
    std::ranges::sort(order, std::greater<>());
    for (size_t rank = 0; rank < 64; ++rank) {
        const size_t bit = order[rank] % 64;
        by_rarity_[rank] = columns_.data() + bit * blocks_;
        ranked_bits_[bit / 4][1 << bit % 4] = uint64_t{1} << rank;
    }
    by_rarity_.back() = columns_.data() + 64 * blocks_;
    for (std::array<uint64_t, 16>& bits : ranked_bits_) {
        for (uint32_t nibble = 1; nibble < 16; ++nibble) {
            bits[nibble] = bits[nibble & (nibble - 1)] | bits[nibble & -nibble];
        }
    }
}

void SignatureColumns::set_probe(uint64_t signature) {
    uint64_t ranked = 0;
#pragma GCC unroll 16
    for (size_t nibble = 0; nibble < 16; ++nibble) {
        ranked |= ranked_bits_[nibble][signature >> 4 * nibble & 15];
    }
#pragma GCC unroll 12
    for (const Absent*& column : probed_) {
        column = by_rarity_[std::countr_zero(ranked)];
        ranked &= ranked - 1;
    }
}

std::span<uint32_t> SignatureColumns::find(uint32_t first, uint32_t count, uint32_t max_missing,
                                           uint32_t* positions) const {
    SIMJOIN_ASSERT(max_missing <= kMostMissing && size_t{first} + count <= blocks_ * kBlockRows);
    static constexpr std::array<decltype(&SignatureColumns::miss_few<0>), kMostMissing + 1> kForms =
        {&SignatureColumns::miss_few<0>, &SignatureColumns::miss_few<1>,
         &SignatureColumns::miss_few<2>, &SignatureColumns::miss_few<3>};
    return {positions, (this->*kForms[max_missing])(first, count, positions)};
}

template <uint32_t kMaxMissing>
size_t SignatureColumns::miss_few(uint32_t first, uint32_t count, uint32_t* positions) const {
    // Each miss that is allowed takes two more columns to leave as few rows.
    constexpr uint32_t kColumns = kLeastColumns + 2 * kMaxMissing;
    size_t found = 0;
    for (uint32_t block = first / kBlockRows; block * kBlockRows < first + count; ++block) {
        // The rows that miss more than 0, 1, ... of the bits so far.
        std::array<Absent, kMaxMissing + 1> more_than{};
#pragma GCC unroll 12
        for (uint32_t i = 0; i < kColumns; ++i) {
            const Block missing = probed_[i][block].rows;
#pragma GCC unroll 3
            for (uint32_t n = kMaxMissing; n > 0; --n) {
                more_than[n].rows |= more_than[n - 1].rows & missing;
            }
            more_than[0].rows |= missing;
        }
        const Block left = ~more_than[kMaxMissing].rows;
        if ((left[0] | left[1]) == 0) {
            continue;
        }
#pragma GCC unroll 2
        for (uint32_t half = 0; half < 2; ++half) {
            for (uint64_t bits = left[half]; bits != 0; bits &= bits - 1) {
                // A row before the first wraps around.
                const uint32_t position =
                    block * kBlockRows + half * 64 + std::countr_zero(bits) - first;
                positions[found] = position;
                found += position < count ? 1 : 0;
            }
        }
    }
    return found;
}

}  // namespace simjoin
