// The postings of an index of parts. They are bare entries, which the tree packs.
//
// A string has a gram at each of its characters, padded at the end. A tag has the gram's characters
// from its high bits down, and then its place. So the rows that have some one, two or three
// characters in a row are a range of tags, and those that have them near the start are some of
// that range. A string also has one posting for its start, through which the rows can be listed.
//
// Characters are cut to a few bits, which can only add candidates.
#pragma once

#include "core/index_format/entry.h"

namespace simjoin::index {

constexpr uint32_t kGramLength = 3;
constexpr uint32_t kStartLength = 2;

// It stands for all later places too. More places would make the lists shorter and sparser, and so
// the index larger.
constexpr uint32_t kLastPlace = 8;
constexpr int kPlaceBits = 5;

// Inclusive at both ends.
struct TagRange {
    uint64_t first;
    uint64_t last;
};

constexpr uint64_t cut_character(char32_t c, int bits) {
    return (c ^ c >> bits ^ uint64_t{c} >> 2 * bits) & ((uint64_t{1} << bits) - 1);
}

// Of the grams that begin with these characters, at any place. The first character
// has the bits of a token, which are those that a group is mixed into.
inline TagRange gram_tags(Chars head) {
    SIMJOIN_ASSERT(head.size() >= 1 && head.size() <= kGramLength);
    int low_bits = kTagBits - kTokenBits;
    uint64_t tag = cut_character(head[0], kTokenBits) << low_bits;
    for (uint32_t i = 1; i < head.size(); ++i) {
        low_bits -= 8;
        tag |= cut_character(head[i], 8) << low_bits;
    }
    return {tag, tag | ((uint64_t{1} << low_bits) - 1)};
}

static_assert(kTokenBits + 8 * (kGramLength - 1) + kPlaceBits == kTagBits);

// Of the starts that begin with these characters.
inline TagRange start_tags(Chars head) {
    SIMJOIN_ASSERT(head.size() <= kStartLength);
    constexpr int kLowBits = kTagBits - kTokenBits;
    const uint64_t tag = (head.size() > 0 ? cut_character(head[0], kLowBits - 8) << 8 : 0) |
                         (head.size() > 1 ? cut_character(head[1], 8) : 0);
    const int free_bits = head.size() == 0 ? kLowBits : head.size() == 1 ? 8 : 0;
    return {tag, tag | ((uint64_t{1} << free_bits) - 1)};
}

// What a string is stored under.

inline uint64_t gram_tag(Chars text, uint32_t place) {
    return gram_tags(text.substr(place, std::min(kGramLength, text.size() - place))).first |
           std::min(place, kLastPlace);
}

inline uint64_t start_tag(Chars text) {
    return start_tags(text.substr(0, std::min(kStartLength, text.size()))).first;
}

}  // namespace simjoin::index
