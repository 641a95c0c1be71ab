// Signatures stored a bit at a time: one column for each bit, with a row for each signature. A
// probe that may miss only a few of its bits reads just the columns of its rarest ones, and counts
// the misses of 128 rows in a handful of instructions.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace simjoin {

class SignatureColumns {
  public:
    // Whether columns may be quicker than a SignatureScan.
    static constexpr bool suit(uint32_t rows, uint32_t max_missing) {
        return rows >= kBlockRows / 2 && max_missing <= kMostMissing;
    }

    void assign(std::span<const uint64_t> signatures);

    void set_probe(uint64_t signature);

    // As suit(), unless the probe has so few bits that too many rows would be left.
    bool suit_probe(uint32_t rows, uint32_t max_missing) const {
        return suit(rows, max_missing) && probed_[2 * max_missing + 2] != by_rarity_.back();
    }

    // Of `count` rows from `first`, those that lack no more than so many of the probe's rarest
    // bits. The positions are as those of a SignatureScan. The columns must suit.
    std::span<uint32_t> find(uint32_t first, uint32_t count, uint32_t max_missing,
                             uint32_t* positions) const;

    size_t memory() const { return columns_.capacity() * sizeof(Block); }

  private:
    using Block = uint64_t __attribute__((vector_size(16)));
    static constexpr uint32_t kBlockRows = 8 * sizeof(Block);
    static constexpr uint32_t kLeastColumns = 6;
    static constexpr uint32_t kMostMissing = 3;

    // The rows that lack a bit. As a template argument, a bare Block would lose its attribute.
    struct Absent {
        Block rows;
    };

    static void transpose(std::array<Absent, 64>& rows);
    void rank_columns(const std::array<size_t, 64>& absences);
    template <uint32_t kMaxMissing>
    size_t miss_few(uint32_t first, uint32_t count, uint32_t* positions) const;

    size_t blocks_ = 0;
    std::vector<Absent> columns_;

    // The rarest first, and at the end one that no row lacks.
    std::array<const Absent*, 64 + 1> by_rarity_{};
    // For each nibble of a signature, its bits in that order.
    std::array<std::array<uint64_t, 16>, 16> ranked_bits_{};
    // The columns of the probe's rarest bits.
    std::array<const Absent*, kLeastColumns + 2 * kMostMissing> probed_{};
};

}  // namespace simjoin
