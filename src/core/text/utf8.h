#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "core/measure/chars.h"

namespace simjoin {

bool is_ascii(std::string_view bytes);

// Decodes the character at `at` and steps past it. A byte that begins no valid sequence is read
// as U+FFFD.
char32_t next_code_point(std::string_view utf8, size_t& at);

// The start of the character that holds this byte.
inline size_t character_start(std::string_view utf8, size_t at) {
    while (at > 0 && at < utf8.size() && (static_cast<uint8_t>(utf8[at]) & 0xc0) == 0x80) {
        --at;
    }
    return at;
}

void append_utf8(std::string& utf8, char32_t code_point);

// Storage for the characters of one string at a time.
class CharBuffer {
  public:
    // The result is narrow whenever it can be, so equal strings have equal bytes. It points into
    // the argument or into this buffer. Throws if the string is over the length limit.
    Chars decode_utf8(std::string_view utf8);

    // The same for any encoding in which ASCII stands for itself; `next` works as next_code_point.
    Chars decode(std::string_view bytes, char32_t (*next)(std::string_view, size_t&));

  private:
    std::u32string wide_;
    std::string narrow_;
};

// For encodings with one byte to a character. Throws if the string is over the length limit.
Chars single_byte_chars(std::string_view bytes);

}  // namespace simjoin
