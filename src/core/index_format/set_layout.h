// What an index stores of a set: its prefix, or the segments of the partition filter with their
// 1-deletions (Deng, Li, Wen
// and Feng, PVLDB 2015). It is all in integers, and fixed for good, because it is on disk.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/index_format/meta.h"
#include "core/index_format/token_order.h"
#include "core/measure/set_element.h"

namespace simjoin::index {

// Larger sets get no postings. They are few, and size alone tells most of them apart.
constexpr uint32_t kMaxPostedSetSize = Posting::kAnywhere - 1;
// Smaller sets have mostly empty segments, and so are stored as prefixes under either scheme.
constexpr uint32_t kLeastSegmentedSize = 16;

// The tokens of distinct elements, ascending. Two elements can share a token, which then repeats.
void tokens_of(SetElements elements, std::vector<Token>& tokens);

// The ranks of the `count` rarest tokens, ascending.
void rarest_ranks(Chars set, uint32_t count, const TokenOrder& order, std::vector<uint64_t>& ranks);

struct SetSegment {
    std::span<const Token> tokens;
    uint64_t hash;

    Token token() const;
    Token token_without(Token element) const;
};

class SetLayout {
  public:
    explicit SetLayout(const Meta& meta);

    bool is_segmented(uint32_t size) const {
        return scheme_ == SetScheme::Partitions && size >= kLeastSegmentedSize;
    }

    // The stored prefix finds every set that shares this many elements. That covers min_score by
    // cosine, the loosest of the measures.
    uint32_t least_overlap(uint32_t size) const;
    uint32_t prefix_length(uint32_t size) const { return size - least_overlap(size) + 1; }

    // The sizes that are cut in the same way as this one.
    static SizeRange group_of(uint32_t size);

    // Cuts any set the way that the sets of this group are cut.
    void cut(Chars set, SizeRange group, std::vector<SetSegment>& segments) const;

  private:
    uint64_t score_;  // min_score in thousandths
    SetScheme scheme_;
};

}  // namespace simjoin::index
