// The entries of an index of words. See docs/index-format.md.
//
// The vocabulary holds each word once, and is searched for the words that resemble a query's. A
// posting says that a row has a word. Its tag is the word's id and then the row's count of words,
// so the rows of a word come with the shortest first, which is how they rank.
//
// An id is mostly a hash. Two words can share one, which can only add candidates.
#pragma once

#include <bit>

#include "core/index_format/grams.h"
#include "core/index_format/scope.h"
#include "core/index_format/signature.h"

namespace simjoin::index {

using WordId = uint64_t;

constexpr uint32_t kLongestWord = 100;  // a longer one is stored as its start
constexpr int kWordCountBits = 8;
constexpr uint32_t kMostWordsCounted = (1 << kWordCountBits) - 1;  // stands for all greater counts

inline Chars stored_word(Chars word) {
    return word.substr(0, std::min(word.size(), kLongestWord));
}

// It has the size of a row's number, and takes its place in the vocabulary.
inline uint64_t word_hash(Chars word, Scope scope) {
    uint64_t hash = mix(uint64_t{scope.group()} + 1);
    for (uint32_t i = 0; i < word.size(); ++i) {
        hash = mix(hash + word[i]);
    }
    return hash >> 16;
}

// The first characters of a word in so many bits each, with zeroes past its end.
inline uint64_t leading_characters(Chars word, uint32_t count, int bits) {
    uint64_t leading = 0;
    for (uint32_t i = 0; i < count; ++i) {
        leading = leading << bits | (i < word.size() ? cut_character(word[i], bits) : 0);
    }
    return leading;
}

// The low bits of an id, which come from the hash. Those above keep the words of one group, and
// those that start alike, in neighbouring leaves.
inline int hashed_id_bits(Scope scope) {
    return scope.is_grouped() ? 16 : 24;
}

inline WordId word_id(Chars word, uint64_t hash, Scope scope) {
    const uint64_t head = uint64_t{scope.group() >> 20} << 15 | leading_characters(word, 3, 5);
    const int bits = hashed_id_bits(scope);
    return head << bits | (hash & ((uint64_t{1} << bits) - 1));
}

inline WordId word_id(Chars word, Scope scope) {
    return word_id(word, word_hash(word, scope), scope);
}

// Stands for all the longer words with this first character, which are too many to take one by one.
inline WordId initial_id(Chars word, Scope scope) {
    const Chars initial = word.substr(0, 1);
    return word_id(initial, ~word_hash(initial, scope), scope);
}

// The one posting that each row has in kStartTree, with a count of 0.
inline WordId every_row_id(Scope scope) {
    return scope.group();
}

constexpr uint64_t word_tag(WordId id, uint32_t word_count) {
    return id << kWordCountBits | std::min(word_count, kMostWordsCounted);
}

constexpr KeyRange word_keys(TreeId tree_id, WordId id, SizeRange counts = {0, kMostWordsCounted}) {
    return {tree_key(tree_id) | word_tag(id, counts.min),
            tree_key(tree_id) | word_tag(id, counts.max)};
}

// A word of the vocabulary, in the form of a short string. Words are ordered by length, so that a
// search skips some lengths and has a tight filter for each of the others.
struct VocabularyEntry {
    static constexpr uint32_t kLastLength = 15;  // in a key, it stands for all greater ones

    static Entry encode(Chars word, Scope scope, std::string& buffer) {
        return SegmentEntry::encode(word_hash(word, scope), character_classes(word), word, 0,
                                    buffer);
    }

    static Chars word_of(const Entry& plain, std::vector<char32_t>& scratch) {
        return SegmentEntry::decode(plain).text.chars(scratch);
    }

    static Key key(Chars word) { return keys(word.size(), word).first; }

    // Of the words of one length that start so.
    static KeyRange keys(uint32_t length, Chars start) {
        constexpr int kCharacterBits = 7;
        constexpr uint32_t kCharacters = 7;
        constexpr int kLengthShift = kTreeShift - std::bit_width(kLastLength);
        constexpr int kCharactersShift = kLengthShift - kCharacters * kCharacterBits;
        const Key first =
            tree_key(kVocabularyTree) | Key{std::min(length, kLastLength)} << kLengthShift |
            leading_characters(start, kCharacters, kCharacterBits) << kCharactersShift;
        const uint32_t open_bits =
            kLengthShift - std::min(start.size(), kCharacters) * kCharacterBits;
        return {first, first | ((Key{1} << open_bits) - 1)};
    }
};

}  // namespace simjoin::index
