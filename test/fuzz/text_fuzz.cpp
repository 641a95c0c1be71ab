// Any bytes, valid UTF-8 or not, through the decoder, the folding and the tokenisers.
#include <unicode/utf8.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/text/fold.h"
#include "core/text/qgrams.h"
#include "core/text/utf8.h"
#include "core/text/words.h"
#include "fuzz/require.h"

namespace simjoin {
namespace {

// Nothing, if the bytes are not valid UTF-8.
std::optional<std::u32string> decode_with_icu(std::string_view bytes) {
    std::u32string characters;
    for (size_t at = 0; at < bytes.size();) {
        UChar32 character = 0;
        U8_NEXT(bytes.data(), at, bytes.size(), character);
        if (character < 0) {
            return std::nullopt;
        }
        characters.push_back(character);
    }
    return characters;
}

void check_decoding(std::string_view text, Chars decoded) {
    REQUIRE(decoded.size() <= text.size());
    const auto expected = decode_with_icu(text);
    if (!expected) {
        return;
    }
    REQUIRE(decoded.size() == expected->size());
    std::string encoded;
    for (size_t i = 0; i < decoded.size(); ++i) {
        REQUIRE(decoded[i] == (*expected)[i]);
        append_utf8(encoded, decoded[i]);
    }
    REQUIRE(encoded == text);
}

void check_folding(std::string_view text) {
    const std::string folded = fold(text);
    REQUIRE(!folded.starts_with(' ') && !folded.ends_with(' '));
    REQUIRE(folded.find("  ") == std::string::npos);
    if (decode_with_icu(text)) {
        REQUIRE(decode_with_icu(folded).has_value());
        REQUIRE(fold(folded) == folded);
    }

    std::string pieced;
    const char* position = text.data();
    FoldScanner scanner(text);
    for (FoldedUnit unit; scanner.next(unit); position += unit.source.size()) {
        REQUIRE(unit.source.data() == position && !unit.source.empty());
        append_collapsing_spaces(pieced, unit.folded);
    }
    REQUIRE(position == text.data() + text.size());
    REQUIRE(pieced == folded || pieced == folded + ' ');
}

void check_words(std::string_view text) {
    const char* position = text.data();
    WordScanner scanner(text);
    for (std::string_view word; scanner.next(word); position = word.data() + word.size()) {
        REQUIRE(!word.empty() && word.data() >= position);
    }
    REQUIRE(position <= text.data() + text.size());
}

void check_qgrams(std::string_view text, int64_t length, int64_t q) {
    int64_t grams = 0;
    CharBuffer buffer;
    for_each_qgram(text, q, [&](std::string_view gram) {
        REQUIRE(buffer.decode_utf8(gram).size() == std::min(q, length));
        ++grams;
    });
    REQUIRE(grams == (length == 0 ? 0 : std::max<int64_t>(1, length - q + 1)));
}

}  // namespace
}  // namespace simjoin

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    const std::string_view text(reinterpret_cast<const char*>(data), size);
    simjoin::CharBuffer buffer;
    const simjoin::Chars decoded = buffer.decode_utf8(text);
    simjoin::check_decoding(text, decoded);
    simjoin::check_folding(text);
    simjoin::check_words(text);
    simjoin::check_qgrams(text, decoded.size(), static_cast<int64_t>(1 + size % 4));
    return 0;
}
