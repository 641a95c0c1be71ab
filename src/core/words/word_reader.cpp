#include "core/words/word_reader.h"

#include <array>

#include "core/base/interrupt.h"
#include "core/text/words.h"

namespace simjoin {
namespace {

// What a key makes of each ASCII character; 0 if it drops it.
constexpr std::array<char, 128> kAsciiKeys = [] {
    std::array<char, 128> keys{};
    keys.fill(' ');
    for (char c = 'a'; c <= 'z'; ++c) {
        keys[c] = keys[c - 'a' + 'A'] = c;
    }
    for (char c = '0'; c <= '9'; ++c) {
        keys[c] = c;
    }
    keys['\''] = keys['`'] = 0;
    return keys;
}();

}  // namespace

std::string_view WordReader::read_ascii(std::string_view ascii) {
    constexpr size_t kBytesBetweenPolls = 1 << 20;
    size_t size = 0;
    char last = ' ';
    for (;; check_interrupts()) {
        const std::string_view piece = ascii.substr(0, kBytesBetweenPolls);
        ascii.remove_prefix(piece.size());
        if (words_.size() < size + piece.size()) {
            words_.resize(size + piece.size());
        }
        char* const words = words_.data();
        for (const char c : piece) {
            const char key = kAsciiKeys[c];
            if (key != 0 && (key != ' ' || last != ' ')) {
                words[size++] = last = key;
            }
        }
        if (ascii.empty()) {
            return {words, size > 0 && last == ' ' ? size - 1 : size};
        }
    }
}

std::string_view WordReader::read_utf8(std::string_view utf8, const CanWrite& can_write) {
    if (is_ascii(utf8)) {
        return read_ascii(utf8);
    }
    const std::string key = key_with_numbers_apart(utf8, can_write);
    words_.clear();
    WordScanner scanner(key);
    for (std::string_view word; scanner.next(word);) {
        words_.append(words_.empty() ? 0 : 1, ' ').append(word);
    }
    return words_;
}

}  // namespace simjoin
