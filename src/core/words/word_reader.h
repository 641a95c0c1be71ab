#pragma once

#include <string>
#include <string_view>

#include "core/text/key.h"
#include "core/text/utf8.h"

namespace simjoin {

// Turns raw UTF-8 text into the word string that the word measures compare (see word_list.h): the
// Unicode words of its key, with fractions and superscripts parted from the digits before them.
// A result lasts until the next call. For `can_write`, see name_key().
class WordReader {
  public:
    std::string_view read_utf8(std::string_view utf8, const CanWrite& can_write = nullptr);

    // Throws if the word string is over the length limit.
    Chars read(std::string_view utf8, const CanWrite& can_write = nullptr) {
        return characters_.decode_utf8(read_utf8(utf8, can_write));
    }

  private:
    std::string_view read_ascii(std::string_view ascii);

    std::string words_;
    CharBuffer characters_;
};

}  // namespace simjoin
