// The operand of a word measure is a *word string*: the words of a text, joined by single spaces.
// core/words makes one from raw text.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/base/assertion.h"
#include "core/measure/chars.h"

namespace simjoin {

// A word of a wide string is wide, even if its own characters would fit in bytes.
template <typename Visitor>
void for_each_word(Chars word_string, Visitor&& visit) {
    word_string.visit([&](auto characters) {
        for (size_t start = 0; start < characters.size();) {
            size_t end = start;
            while (end < characters.size() && characters[end] != ' ') {
                ++end;
            }
            SIMJOIN_ASSERT(end > start);
            visit(Chars(characters.data() + start, end - start));
            start = end + 1;
        }
    });
}

inline uint32_t count_words(Chars word_string) {
    return word_string.visit([](auto characters) {
        return characters.empty() ? 0
                                  : static_cast<uint32_t>(std::ranges::count(characters, ' ')) + 1;
    });
}

// A key writes the digits of every script in ASCII.
inline bool has_digit(Chars word) {
    return word.visit([](auto characters) {
        return std::ranges::any_of(characters, [](char32_t c) { return c >= '0' && c <= '9'; });
    });
}

inline bool starts_with(Chars word, Chars start) {
    uint32_t same = 0;
    while (same < std::min(word.size(), start.size()) && word[same] == start[same]) {
        ++same;
    }
    return same == start.size();
}

// FNV-1a: the same for a narrow and a wide word, and a start's hash is a step to the whole word's.
constexpr uint64_t hash_next(uint64_t hash, char32_t c) {
    return (hash ^ c) * 0x100000001b3;
}

inline uint64_t hash_word(Chars word, uint64_t seed) {
    return word.visit([&](auto characters) {
        return std::accumulate(characters.begin(), characters.end(), seed, hash_next);
    });
}

// A signature that needs no fitting: a bit for each character, hashed, and another if it comes
// twice. Each bit that one word has and another lacks takes an edit.
inline uint64_t character_bits(Chars word) {
    return word.visit([](auto characters) {
        uint64_t bits = 0;
        for (const char32_t c : characters) {
            const uint64_t bit = uint64_t{1} << (c % 32);
            bits |= bit | (bits & bit) << 32;
        }
        return bits;
    });
}

struct SignedWord {
    Chars text;
    uint64_t bits;
};

class WordList {
  public:
    // The characters must outlive the list.
    void assign(Chars word_string) {
        words_.clear();
        bits_.clear();
        append(word_string);
    }

    void reserve(size_t words) {
        words_.reserve(words);
        bits_.reserve(words);
    }

    void append(Chars word_string) {
        for_each_word(word_string, [&](Chars word) {
            words_.push_back(word);
            bits_.push_back(character_bits(word));
        });
    }

    uint32_t size() const { return static_cast<uint32_t>(words_.size()); }
    Chars operator[](size_t i) const { return words_[i]; }
    auto begin() const { return words_.begin(); }
    auto end() const { return words_.end(); }

    std::span<const uint64_t> bits() const { return bits_; }
    SignedWord signed_word(size_t i) const { return {words_[i], bits_[i]}; }

    size_t memory() const { return words_.capacity() * (sizeof(Chars) + sizeof(uint64_t)); }

  private:
    std::vector<Chars> words_;
    std::vector<uint64_t> bits_;
};

}  // namespace simjoin
