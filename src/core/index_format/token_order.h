#pragma once

#include <cstdint>
#include <vector>

#include "core/index_format/entry.h"
#include "core/index_format/meta.h"

namespace simjoin::index {

// The order of grams, or of set elements, from rare to common, frozen in the index.
//
// A table gives each bucket of tokens the logarithm of its frequency in a sample, and the token
// breaks ties. So every token has a rank for good, whether or not the sample had it.
class TokenOrder {
  public:
    static constexpr size_t kBuckets = kOrderPages * kPageCapacity;
    static constexpr int kRankBits = 8 + kTokenBits;

    static size_t bucket(Token token) {
        return uint64_t{token & kTokenMask} * kBuckets >> kTokenBits;
    }

    // From the number of tokens that a sample had in each bucket.
    static TokenOrder from_counts(const std::vector<uint32_t>& counts);

    static TokenOrder read(Pager& pager, const Meta& meta);
    // Adds the pages, and notes them in `meta`.
    void write(Pager& pager, Meta& meta) const;

    uint64_t rank(Token token) const {
        return uint64_t{levels_[bucket(token)]} << kTokenBits | token;
    }
    static Token token_of(uint64_t rank) { return rank & kTokenMask; }

    // Roughly one more than the token's count in the sample.
    static uint32_t weight_of(uint64_t rank);

  private:
    static constexpr Token kTokenMask = (Token{1} << kTokenBits) - 1;

    std::string_view bytes() const;

    std::vector<uint8_t> levels_ = std::vector<uint8_t>(kBuckets);
};

}  // namespace simjoin::index
