#include "core/text/fold.h"

#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>
#include <unicode/translit.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>

#include <memory>
#include <unordered_map>

#include "core/base/interrupt.h"
#include "core/text/icu.h"
#include "core/text/utf8.h"

namespace simjoin {
namespace {

// Normalising takes time quadratic in a run of marks, so a run is cut far past any real one.
constexpr size_t kMaxUnitBytes = 1024;

const icu::Normalizer2& load(const icu::Normalizer2* (*instance)(UErrorCode&)) {
    UErrorCode status = U_ZERO_ERROR;
    const icu::Normalizer2* normalizer = instance(status);
    check_icu(status, "load its normalization data");
    return *normalizer;
}

const icu::Normalizer2& case_folder() {
    static const icu::Normalizer2& folder = load(icu::Normalizer2::getNFKCCasefoldInstance);
    return folder;
}

UScriptCode script_of(char32_t c) {
    UErrorCode status = U_ZERO_ERROR;
    return uscript_getScript(static_cast<UChar32>(c), &status);
}

// Normalisation lets some marks stand alone, such as a keycap, but they fold by their letter.
bool begins_unit(char32_t c) {
    return case_folder().hasBoundaryBefore(static_cast<UChar32>(c)) != 0 &&
           script_of(c) != USCRIPT_INHERITED;
}

char32_t without_accents(char32_t letter) {
    static const icu::Normalizer2& decomposer = load(icu::Normalizer2::getNFDInstance);
    icu::UnicodeString parts;
    return decomposer.getDecomposition(static_cast<UChar32>(letter), parts) != 0 ? parts.char32At(0)
                                                                                 : letter;
}

// For the letters that do not decompose, such as ø, ł and æ. ICU's transliterator is slow, and
// there are few such letters, so its answers are kept.
const std::string& plain_latin(char32_t letter) {
    static thread_local std::unordered_map<char32_t, std::string> known;
    static thread_local std::unique_ptr<icu::Transliterator> to_ascii;
    if (const auto found = known.find(letter); found != known.end()) {
        return found->second;
    }
    if (!to_ascii) {
        UErrorCode status = U_ZERO_ERROR;
        to_ascii.reset(icu::Transliterator::createInstance("Latin-ASCII", UTRANS_FORWARD, status));
        check_icu(status, "load its Latin-ASCII transliterator");
    }
    icu::UnicodeString text(static_cast<UChar32>(letter));
    to_ascii->transliterate(text);
    std::string plain;
    text.foldCase().toUTF8String(plain);
    return known[letter] = plain;
}

// The ASCII form of white space, a quote or a dash; otherwise 0.
char plain_punctuation(char32_t c) {
    constexpr std::u32string_view kSingleQuotes = U"‘’‚‛‹›′‵ʹʻʼʽ";
    constexpr std::u32string_view kDoubleQuotes = U"“”„‟«»ʺ〝〞〟";
    constexpr std::u32string_view kDashes = U"‐‒–—―−⸺⸻";
    if (u_isUWhiteSpace(static_cast<UChar32>(c)) != 0) {
        return ' ';
    }
    if (kSingleQuotes.find(c) != std::u32string_view::npos) {
        return '\'';
    }
    if (kDoubleQuotes.find(c) != std::u32string_view::npos) {
        return '"';
    }
    return kDashes.find(c) != std::u32string_view::npos ? '-' : '\0';
}

bool is_ascii_byte(char byte) {
    return static_cast<unsigned char>(byte) < 0x80;
}

}  // namespace

bool FoldScanner::next(FoldedUnit& unit) {
    if (at_ == text_.size()) {
        return false;
    }
    const size_t start = at_;
    const char32_t first = next_code_point(text_, at_);
    while (at_ < text_.size() && !is_ascii_byte(text_[at_]) && at_ - start < kMaxUnitBytes) {
        size_t after = at_;
        if (begins_unit(next_code_point(text_, after))) {
            break;
        }
        at_ = after;
    }
    unit.source = text_.substr(start, at_ - start);

    folded_.clear();
    if (unit.source.size() == 1 && first < 0x80) {
        append_folded(first >= 'A' && first <= 'Z' ? first + ('a' - 'A') : first);
    } else if (unit.source == "´") {
        // Typed for an apostrophe, though NFKC would make it a space and an accent.
        append_folded('\'');
    } else {
        normalized_.clear();
        icu::StringByteSink<std::string> sink(&normalized_);
        UErrorCode status = U_ZERO_ERROR;
        case_folder().normalizeUTF8(
            0, icu::StringPiece(unit.source.data(), static_cast<int32_t>(unit.source.size())), sink,
            nullptr, status);
        check_icu(status, "normalize a string");
        for (size_t at = 0; at < normalized_.size();) {
            append_folded(next_code_point(normalized_, at));
        }
    }
    unit.folded = folded_;
    return true;
}

void FoldScanner::append_folded(char32_t c) {
    if (c < 0x80) {
        const bool is_space = c >= '\t' && c <= '\r';
        folded_.push_back(is_space ? ' ' : static_cast<char>(c));
        // NFKC turns a lone accent, such as ¨, into a space and a mark; that mark goes too.
        drops_marks_ = true;
        return;
    }
    const UScriptCode script = script_of(c);
    if (script == USCRIPT_INHERITED) {
        const bool is_kana_voicing = c == 0x3099 || c == 0x309a;
        if (!drops_marks_ || is_kana_voicing) {
            append_utf8(folded_, c);
        }
        return;
    }
    drops_marks_ = script == USCRIPT_LATIN || script == USCRIPT_GREEK;
    if (drops_marks_) {
        const char32_t letter = without_accents(c);
        if (script == USCRIPT_LATIN && letter >= 0x80) {
            folded_ += plain_latin(letter);
        } else {
            append_utf8(folded_, letter);
        }
    } else if (const char plain = plain_punctuation(c); plain != 0) {
        append_folded(plain);
    } else {
        append_utf8(folded_, c);
    }
}

void append_collapsing_spaces(std::string& text, std::string_view folded) {
    for (const char byte : folded) {
        if (byte != ' ' || (!text.empty() && text.back() != ' ')) {
            text.push_back(byte);
        }
    }
}

std::string fold(std::string_view utf8) {
    std::string text;
    text.reserve(utf8.size());
    FoldScanner scanner(utf8);
    InterruptPacer pacer;
    for (FoldedUnit unit; scanner.next(unit);) {
        append_collapsing_spaces(text, unit.folded);
        pacer.spend(unit.source.size());
    }
    if (text.ends_with(' ')) {
        text.pop_back();
    }
    return text;
}

}  // namespace simjoin
