#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace simjoin {

// Scratch marks on small numbers. Whoever sets them clears them again, one by one.
class BitSet {
  public:
    explicit BitSet(size_t size = 0) : words_(size / 64 + 1) {}

    bool contains(uint32_t n) const { return (words_[n / 64] >> (n % 64) & 1) != 0; }

    // Returns whether the number is new.
    bool insert(uint32_t n) {
        const bool is_new = !contains(n);
        words_[n / 64] |= uint64_t{1} << (n % 64);
        return is_new;
    }

    // Removes the numbers, which must be all that the set holds.
    template <typename Numbers>
    void clear(const Numbers& numbers) {
        for (const uint32_t n : numbers) {
            words_[n / 64] = 0;
        }
    }

  private:
    std::vector<uint64_t> words_;
};

}  // namespace simjoin
