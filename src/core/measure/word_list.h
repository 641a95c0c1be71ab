// The operand of a word measure is a *word string*: the words of a text, joined by single spaces.
// core/words makes one from raw text.
#pragma once

#include <algorithm>
#include <cstdint>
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

// A bit for each character, hashed. Each bit that one word has and another lacks takes an edit.
inline uint64_t character_bits(Chars word) {
    return word.visit([](auto characters) {
        uint64_t bits = 0;
        for (const char32_t c : characters) {
            bits |= uint64_t{1} << (c % 64);
        }
        return bits;
    });
}

class WordList {
  public:
    // The characters must outlive the list.
    void assign(Chars word_string) {
        words_.clear();
        for_each_word(word_string, [&](Chars word) { words_.push_back(word); });
    }

    uint32_t size() const { return static_cast<uint32_t>(words_.size()); }
    Chars operator[](size_t i) const { return words_[i]; }
    auto begin() const { return words_.begin(); }
    auto end() const { return words_.end(); }

  private:
    std::vector<Chars> words_;
};

}  // namespace simjoin
