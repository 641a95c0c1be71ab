#include "core/text/utf8.h"

#include <unicode/utf8.h>

#include <algorithm>
#include <array>

#include "core/base/bytes.h"
#include "core/measure/measure.h"

namespace simjoin {

bool is_ascii(std::string_view bytes) {
    uint64_t seen = 0;
    if (bytes.size() < sizeof seen) {
        for (const char byte : bytes) {
            seen |= static_cast<unsigned char>(byte);
        }
    } else {
        // The last word overlaps the one before.
        std::memcpy(&seen, &bytes[bytes.size() - sizeof seen], sizeof seen);
        while (bytes.size() > sizeof seen) {
            seen |= take<uint64_t>(bytes);
        }
    }
    return (seen & 0x8080808080808080) == 0;
}

char32_t next_code_point(std::string_view utf8, size_t& at) {
    const auto* bytes = reinterpret_cast<const uint8_t*>(utf8.data()) + at;
    const auto available = static_cast<int32_t>(std::min<size_t>(utf8.size() - at, U8_MAX_LENGTH));
    int32_t used = 0;
    UChar32 code_point = 0;
    U8_NEXT_OR_FFFD(bytes, used, available, code_point);
    at += used;
    return code_point;
}

void append_utf8(std::string& utf8, char32_t code_point) {
    std::array<char, U8_MAX_LENGTH> bytes{};
    size_t size = 0;
    U8_APPEND_UNSAFE(bytes, size, code_point);
    utf8.append(bytes.data(), size);
}

Chars single_byte_chars(std::string_view bytes) {
    if (bytes.size() > kMaxValueSize) {
        throw_string_too_long();
    }
    return Chars(bytes);
}

Chars CharBuffer::decode_utf8(std::string_view utf8) {
    return decode(utf8, next_code_point);
}

Chars CharBuffer::decode(std::string_view bytes, char32_t (*next)(std::string_view, size_t&)) {
    if (bytes.size() > size_t{kMaxValueSize} * U8_MAX_LENGTH) {
        throw_string_too_long();
    }
    if (is_ascii(bytes)) {
        return single_byte_chars(bytes);
    }
    wide_.clear();
    char32_t seen = 0;
    for (size_t at = 0; at < bytes.size();) {
        if (wide_.size() == kMaxValueSize) {
            throw_string_too_long();
        }
        wide_.push_back(next(bytes, at));
        seen |= wide_.back();
    }
    if (seen > 0xff) {
        return Chars(wide_);
    }
    narrow_.assign(wide_.begin(), wide_.end());
    return Chars(narrow_);
}

}  // namespace simjoin
