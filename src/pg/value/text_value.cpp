#include "pg/value/text_value.h"

#include "core/base/interrupt.h"
#include "core/measure/measure.h"
#include "core/text/fold.h"
#include "core/text/key.h"
#include "pg/server/guard.h"

extern "C" {
#include <access/detoast.h>
#include <catalog/namespace.h>
#include <mb/pg_wchar.h>
}

namespace simjoin::pg {
namespace {

// SQL_ASCII's byte b stands in as the Canadian syllabic at this code point plus b.
constexpr char32_t kStandInBase = 0x1400;

// The server converts without looking for a cancel, so long texts go through in pieces.
constexpr size_t kConversionBytes = size_t{1} << 20;

std::string_view copy_to_context(std::string_view bytes) {
    char* copy = static_cast<char*>(palloc(bytes.size()));
    bytes.copy(copy, bytes.size());
    return {copy, bytes.size()};
}

// The conversion functions do not write to their input, but do not say so.
unsigned char* as_unsigned(std::string_view bytes) {
    return reinterpret_cast<unsigned char*>(const_cast<char*>(bytes.data()));
}

std::string_view convert(std::string_view bytes, int from, int to) {
    if (bytes.size() <= kConversionBytes) {
        return reinterpret_cast<char*>(pg_do_encoding_conversion(
            as_unsigned(bytes), static_cast<int>(bytes.size()), from, to));
    }
    StringInfoData result;
    initStringInfo(&result);
    while (!bytes.empty()) {
        const int size = pg_encoding_mbcliplen(from, bytes.data(), static_cast<int>(bytes.size()),
                                               kConversionBytes);
        char* piece =
            reinterpret_cast<char*>(pg_do_encoding_conversion(as_unsigned(bytes), size, from, to));
        appendStringInfoString(&result, piece);
        pfree(piece);
        bytes.remove_prefix(size);
        CHECK_FOR_INTERRUPTS();
    }
    return {result.data, static_cast<size_t>(result.len)};
}

bool needs_no_conversion(std::string_view bytes) {
    return GetDatabaseEncoding() == PG_UTF8 || is_ascii(bytes);
}

// What a key may be written in. To be called on the C++ side.
CanWrite server_can_write() {
    if (GetDatabaseEncoding() == PG_UTF8) {
        return nullptr;
    }
    return [](std::string_view text) {
        return call_server([&] { return fits_server_encoding(text); });
    };
}

std::string fold_within_encoding(std::string_view utf8) {
    std::string text;
    FoldScanner scanner(utf8);
    InterruptPacer pacer;
    for (FoldedUnit unit; scanner.next(unit);) {
        const bool fits = unit.folded == unit.source || is_ascii(unit.folded) ||
                          call_server([&] { return fits_server_encoding(unit.folded); });
        append_collapsing_spaces(text, fits ? unit.folded : unit.source);
        pacer.spend();
    }
    if (text.ends_with(' ')) {
        text.pop_back();
    }
    return text;
}

}  // namespace

std::string_view edit_operand_bytes(Datum datum) {
    const auto* value = reinterpret_cast<const varlena*>(DatumGetPointer(datum));
    if ((VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value)) &&
        toast_raw_datum_size(datum) > size_t{kMaxValueSize} * MAX_MULTIBYTE_CHAR_LEN + VARHDRSZ) {
        guard(throw_string_too_long);
    }
    return text_bytes(datum);
}

char32_t next_server_char(std::string_view bytes, size_t& at) {
    const int encoding = GetDatabaseEncoding();
    if (encoding == PG_UTF8) {
        return next_code_point(bytes, at);
    }
    const size_t end = std::min(bytes.size(), at + pg_encoding_mblen(encoding, bytes.data() + at));
    char32_t packed = 0;
    for (; at < end; ++at) {
        packed = packed << 8 | static_cast<unsigned char>(bytes[at]);
    }
    return packed;
}

Chars decode_text(std::string_view bytes, CharBuffer& buffer) {
    if (GetDatabaseEncoding() == PG_UTF8) {
        return buffer.decode_utf8(bytes);
    }
    return pg_database_encoding_max_length() == 1 ? single_byte_chars(bytes)
                                                  : buffer.decode(bytes, next_server_char);
}

Chars decode_words(std::string_view bytes, WordReader& reader) {
    if (needs_no_conversion(bytes)) {
        return reader.read(bytes);
    }
    return reader.read(call_server([&] { return to_utf8(bytes); }), server_can_write());
}

std::string_view to_utf8(std::string_view bytes) {
    if (needs_no_conversion(bytes)) {
        return bytes;
    }
    if (GetDatabaseEncoding() != PG_SQL_ASCII) {
        return convert(bytes, GetDatabaseEncoding(), PG_UTF8);
    }
    auto* utf8 = static_cast<unsigned char*>(palloc(3 * bytes.size()));
    size_t size = 0;
    for (const char byte : bytes) {
        const char32_t c = static_cast<unsigned char>(byte);
        unicode_to_utf8(c < 0x80 ? c : kStandInBase + c, utf8 + size);
        size += c < 0x80 ? 1 : 3;
        CHECK_FOR_INTERRUPTS();
    }
    return {reinterpret_cast<char*>(utf8), size};
}

std::string_view from_utf8(std::string_view utf8) {
    if (needs_no_conversion(utf8)) {
        return utf8;
    }
    if (GetDatabaseEncoding() != PG_SQL_ASCII) {
        return convert(utf8, PG_UTF8, GetDatabaseEncoding());
    }
    auto* bytes = static_cast<char*>(palloc(utf8.size()));
    size_t size = 0;
    for (size_t at = 0; at < utf8.size();) {
        const char32_t c = next_code_point(utf8, at);
        bytes[size++] = static_cast<char>(c < 0x80 ? c : c - kStandInBase);
        CHECK_FOR_INTERRUPTS();
    }
    return {bytes, size};
}

bool fits_server_encoding(std::string_view utf8) {
    const int encoding = GetDatabaseEncoding();
    if (needs_no_conversion(utf8) || encoding == PG_SQL_ASCII) {
        return true;
    }
    const Oid conversion = FindDefaultConversionProc(PG_UTF8, encoding);
    const int size = static_cast<int>(utf8.size());
    const int room = size * MAX_CONVERSION_GROWTH + 1;
    auto* scratch = static_cast<unsigned char*>(palloc(room));
    const int converted = pg_do_encoding_conversion_buf(
        conversion, PG_UTF8, encoding, as_unsigned(utf8), size, scratch, room, true);
    pfree(scratch);
    return converted == size;
}

std::string_view fold_text(std::string_view bytes) {
    const std::string_view utf8 = to_utf8(bytes);
    return from_utf8(guard([&] {
        const std::string folded =
            GetDatabaseEncoding() == PG_UTF8 ? fold(utf8) : fold_within_encoding(utf8);
        return call_server([&] { return copy_to_context(folded); });
    }));
}

std::string_view key_of_text(std::string_view bytes, bool latin) {
    const int encoding = GetDatabaseEncoding();
    const std::string_view utf8 = to_utf8(bytes);
    return from_utf8(guard([&] {
        // The stand-ins for SQL_ASCII's bytes have a sound, but it is not theirs.
        const std::string key =
            name_key(utf8, latin && encoding != PG_SQL_ASCII, server_can_write());
        return call_server([&] { return copy_to_context(key); });
    }));
}

}  // namespace simjoin::pg
