// Text datums, in any server encoding, as the core wants them.
#pragma once

#include "pg/server/postgres.h"

#include <string_view>

#include "core/measure/measure.h"
#include "core/text/utf8.h"
#include "core/words/word_reader.h"

namespace simjoin::pg {

// The bytes of a text datum, detoasted into the current memory context if need be. Server side.
inline std::string_view text_bytes(Datum datum) {
    const text* value = DatumGetTextPP(datum);
    return {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

// The same, but refuses a value far too long for an edit measure before reading it. Server side.
std::string_view edit_operand_bytes(Datum datum);

// Server side.
inline Datum text_datum(std::string_view bytes) {
    return PointerGetDatum(cstring_to_text_with_len(bytes.data(), static_cast<int>(bytes.size())));
}

// Reads one character of server-encoded text and steps past it. The number is the code point in
// UTF8, and the character's bytes packed together in any other encoding.
char32_t next_server_char(std::string_view bytes, size_t& at);

// The characters of server-encoded text; see CharBuffer. C++ side.
Chars decode_text(std::string_view bytes, CharBuffer& buffer);

// The word string of server-encoded text, in code points. C++ side.
Chars decode_words(std::string_view bytes, WordReader& reader);

// Reads the operands of a measure on strings or words, one at a time.
class TextReader {
  public:
    // Server side.
    static std::string_view bytes_of(Measure measure, Datum datum) {
        return compares_words(measure) ? text_bytes(datum) : edit_operand_bytes(datum);
    }

    // The result lasts until the next call, and no longer than the bytes. C++ side.
    Chars decode(Measure measure, std::string_view bytes) {
        return compares_words(measure) ? decode_words(bytes, words_)
                                       : decode_text(bytes, characters_);
    }

  private:
    CharBuffer characters_;
    WordReader words_;
};

// Conversions for ICU, which reads Unicode. Each returns its argument where nothing changes, and
// otherwise memory in the current context. Server side.
//
// SQL_ASCII gives no meaning to bytes above 127. They travel as letters without case, one to a
// byte, so they stay inside their words and come back as they were.
std::string_view to_utf8(std::string_view bytes);
std::string_view from_utf8(std::string_view utf8);

// Whether from_utf8() would succeed. Server side.
bool fits_server_encoding(std::string_view utf8);

// simjoin_fold() of server-encoded text. A character whose folded form the encoding lacks, such as
// LATIN1's micro sign, is kept. The result is in the current context. Server side.
std::string_view fold_text(std::string_view bytes);

// simjoin_key() in the same way; empty for NULL.
std::string_view key_of_text(std::string_view bytes, bool latin);

}  // namespace simjoin::pg
