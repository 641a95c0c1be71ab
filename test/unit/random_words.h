// Seeded word strings, for the property tests of the word measures.
#pragma once

#include "random_values.h"

namespace simjoin::test {

// Words come from a small vocabulary, and are then mistyped, cut short or repeated. Some are
// numbers, and some strings are empty.
inline std::vector<std::u32string> word_strings(Random& random, size_t count, uint32_t most_words,
                                                size_t vocabulary_size, bool wide) {
    const uint32_t alphabet = random.pick({3, 8, 26});
    std::vector<std::u32string> vocabulary;
    while (vocabulary.size() < vocabulary_size) {
        const uint32_t length = random.one_in(40) ? 20 + random.up_to(60) : 2 + random.up_to(9);
        vocabulary.push_back(random.text(length, alphabet, wide) +
                             (random.one_in(15) ? U"1" : U""));
    }
    std::vector<std::vector<std::u32string>> names;
    std::vector<std::u32string> result;
    while (result.size() < count) {
        std::vector<std::u32string> words;
        if (!names.empty() && !random.one_in(3)) {
            words = names[random.up_to(names.size() - 1)];
        }
        words.resize(words.empty() || random.one_in(3) ? random.up_to(most_words) : words.size());
        for (size_t i = 0; i < words.size(); ++i) {
            std::u32string& word = words[i];
            if (random.one_in(3)) {
                word = random.edited(word, 1 + random.up_to(word.size() / 4), alphabet, wide);
            } else if (random.one_in(6)) {
                word = word.substr(0, 1 + random.up_to(random.pick({0, 4})));
            }
            if (word.empty() || random.one_in(12)) {
                word = vocabulary[random.up_to(random.up_to(vocabulary_size - 1))];
            }
            std::swap(word, words[random.up_to(i)]);
        }
        names.push_back(words);
        std::u32string& joined = result.emplace_back();
        for (const std::u32string& word : words) {
            joined += (joined.empty() ? U"" : U" ") + word;
        }
    }
    return result;
}

}  // namespace simjoin::test
