#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/fold.h"

namespace simjoin {

// An encoding in which ASCII stands for itself. Where a function takes a pointer to one, null
// means UTF-8.
class Encoding {
  public:
    virtual ~Encoding() = default;

    // Reads the character at `at` and steps past it. Equal characters have equal numbers.
    virtual char32_t next(std::string_view bytes, size_t& at) = 0;

    // The result lasts until the next call.
    virtual std::string_view character_to_utf8(std::string_view character) = 0;

    virtual bool can_encode(std::string_view utf8) = 0;
};

// Reads the character at `at` and steps past it.
char32_t next_multibyte_character(std::string_view bytes, size_t& at, Encoding* encoding);
inline char32_t next_character(std::string_view bytes, size_t& at, Encoding* encoding) {
    const auto byte = static_cast<uint8_t>(bytes[at]);
    if (byte >= 0x80) {
        return next_multibyte_character(bytes, at, encoding);
    }
    ++at;
    return byte;
}

// A range of characters in the text as it was given, counting from 0.
struct Origin {
    uint32_t begin;
    uint32_t end;
};

struct TextUnit {
    std::string_view utf8;
    Origin origin;
};

// Turns a text into UTF-8 a unit at a time: a character, or when folding, a character with its
// marks. White space is not yet collapsed.
class UnitReader {
  public:
    UnitReader(Encoding* encoding, bool fold, size_t piece_bytes)
        : encoding_(encoding), fold_(fold), piece_bytes_(piece_bytes) {}

    void start(std::string_view text);

    // The unit's text lasts until the next call.
    bool next(TextUnit& unit);

    // How many characters the units so far came from.
    uint32_t characters_read() const { return characters_; }

  private:
    bool next_character_unit(TextUnit& unit);
    bool next_folded(TextUnit& unit);
    bool next_converted_and_folded(TextUnit& unit);
    void convert_piece(size_t keep_from);

    Encoding* encoding_;
    bool fold_;
    size_t piece_bytes_;

    std::string_view text_;
    size_t at_ = 0;
    uint32_t characters_ = 0;
    FoldScanner folder_{{}};

    // For folding in another encoding: a piece of the text in UTF-8, and the character that each
    // of its bytes came from.
    std::string piece_;
    std::vector<uint32_t> piece_sources_;
};

}  // namespace simjoin
