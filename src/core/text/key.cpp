#include "core/text/key.h"

#include <unicode/translit.h>
#include <unicode/uchar.h>

#include <memory>

#include "core/base/interrupt.h"
#include "core/text/fold.h"
#include "core/text/icu.h"
#include "core/text/latin.h"
#include "core/text/utf8.h"
#include "core/text/variants.h"

namespace simjoin {
namespace {

// Folding would spell these out as letters, stuck to the name.
bool begins_with_trade_mark(std::string_view source) {
    constexpr std::u32string_view kMarks = U"™®℠🅪🅫🅬";
    size_t at = 0;
    return source.size() > 1 && kMarks.find(next_code_point(source, at)) != kMarks.npos;
}

// Folding has made most into the first. Hebrew geresh is typed as one, and the half rings stand
// for one in transliterated names.
bool is_apostrophe(char32_t c) {
    constexpr std::u32string_view kApostrophes =
        U"'`\u02be\u02bf\u02c8\u055a\u05f3\u07f4\u07f5\ua78c";
    return kApostrophes.find(c) != kApostrophes.npos;
}

// From 0 to 9, or -1.
int digit_value(char32_t c) {
    const auto code = static_cast<UChar32>(c);
    const int type = u_getIntPropertyValue(code, UCHAR_NUMERIC_TYPE);
    return type == U_NT_DECIMAL || type == U_NT_DIGIT ? static_cast<int>(u_getNumericValue(code))
                                                      : -1;
}

// U_DT_FRACTION for ½, U_DT_SUPER for ², and neither for what is not a number.
int number_form(std::string_view source) {
    size_t at = 0;
    const auto c = static_cast<UChar32>(next_code_point(source, at));
    return c >= 0x80 && u_charType(c) == U_OTHER_NUMBER
               ? u_getIntPropertyValue(c, UCHAR_DECOMPOSITION_TYPE)
               : U_DT_NONE;
}

std::string encode_utf8(std::u32string_view text) {
    std::string utf8;
    for (const char32_t c : text) {
        append_utf8(utf8, c);
    }
    return utf8;
}

class KeyWriter {
  public:
    enum Style : uint8_t {
        kPlain,
        kKeepsSmallKana,  // they tell how a word sounds, which transliteration needs
        kNumbersApart,
    };

    KeyWriter(const CanWrite& can_write, Style style) : can_write_(can_write), style_(style) {}

    std::string key_of(std::string_view utf8) && {
        FoldScanner scanner(utf8);
        InterruptPacer pacer;
        for (FoldedUnit unit; scanner.next(unit);) {
            if (style_ == kNumbersApart) {
                part_from_digit(number_form(unit.source));
            }
            if (!begins_with_trade_mark(unit.source)) {
                add(unit);
            }
            pacer.spend(4 * unit.source.size());
        }
        write_all_but(0);
        if (key_.ends_with(' ')) {
            key_.pop_back();
        }
        return std::move(key_);
    }

  private:
    // A variant is known by at most so many characters before it.
    static constexpr size_t kLookBehind = 4;

    // A run of superscripts is one number.
    void part_from_digit(int form) {
        const bool begins_number =
            form == U_DT_FRACTION || (form == U_DT_SUPER && !was_superscript_);
        if (begins_number && !pending_.empty() && pending_.back() >= '0' &&
            pending_.back() <= '9') {
            pending_.push_back(' ');
        }
        was_superscript_ = form == U_DT_SUPER;
    }

    void add(const FoldedUnit& unit) {
        const bool may_not_fit = can_write_ && !is_ascii(unit.source);
        const std::u32string before = may_not_fit ? pending_ : U"";
        for (size_t at = 0; at < unit.folded.size();) {
            add(next_code_point(unit.folded, at));
        }
        if (may_not_fit && !can_write_(encode_utf8(pending_))) {
            pending_ = before;
            for (size_t at = 0; at < unit.source.size() && can_write_(unit.source);) {
                pending_.push_back(next_code_point(unit.source, at));
            }
        }
        if (pending_.ends_with(' ')) {
            pending_.pop_back();
            write_all_but(0);
            append_collapsing_spaces(key_, " ");
        } else if (pending_.size() > 8 * kLookBehind) {
            write_all_but(kLookBehind);
        }
    }

    void add(char32_t c) {
        if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
            pending_.push_back(c);
            return;
        }
        if (is_apostrophe(c) || is_optional(c)) {
            return;
        }
        const bool is_in_word = !pending_.empty() && pending_.back() != ' ';
        const uint32_t category = U_GET_GC_MASK(static_cast<UChar32>(c));
        if ((category & (U_GC_L_MASK | U_GC_M_MASK | U_GC_N_MASK)) == 0) {
            pending_.append(is_in_word ? 1 : 0, ' ');
        } else if (const int digit = digit_value(c); digit >= 0) {
            pending_.push_back('0' + digit);
        } else if (is_in_word || (category & U_GC_M_MASK) == 0) {
            append_standard_form(pending_, c);
            pending_.back() =
                style_ == kKeepsSmallKana ? pending_.back() : full_sized(pending_.back());
        }
    }

    void write_all_but(size_t kept) {
        const size_t count = pending_.size() - kept;
        for (size_t at = 0; at < count; ++at) {
            append_utf8(key_, pending_[at]);
        }
        pending_.erase(0, count);
    }

    const CanWrite& can_write_;
    Style style_;
    bool was_superscript_ = false;
    std::string key_;
    // The end of the key, which the next characters may yet change.
    std::u32string pending_;
};

constexpr std::string_view kToLatinRules =
    // ICU has only the letters of the larger languages. These are of Urdu, Pashto, Sindhi, Kurdish
    // and Uyghur, and then of the Cyrillic alphabets of Central Asia and old Russian.
    R"([\u0679\u067a\u067c\u067d\u067f] > t; [\u0688-\u068a\u068c\u068d\u068f] > d;
       [\u0691\u0693\u0695\u0699] > r; [\u067b\u0680] > b; \u06a6 > p; \u06b5 > l;
       [\u06ab\u06b3] > g; [\u06b1\u06bb\u06bc] > n; [\u0683\u0684] > j; \u0687 > ch;
       \u0681 > dz; \u0685 > ts; \u0696 > zh; \u06cd > y;
       \u06c6 > o; [\u06c7\u06c8] > u; [\u06ce\u06d0] > e;
       [ҳһ] > h; [үұ] > u; ө > o; ң > ng; [ҷҹҗ] > j; ҡ > q; ҫ > s; ѣ > e; ѳ > f; ѵ > i;)"
    // ICU's own choice for Cyrillic is reversible, and without its accents makes Zukov of Жуков.
    // That of the US Board on Geographic Names is how such names are commonly spelled.
    "::Russian-Latin/BGN; ::[:Sinhala:] si-si_Latn; ::Any-Latin;"
    // Schemes add signs for silent letters, and between two that might be read as one.
    R"([\u02b0-\u02ff\u00b7\u30fc\u0022\u002d] > ;)";

const icu::Transliterator& to_latin() {
    static thread_local std::unique_ptr<icu::Transliterator> transliterator;
    if (!transliterator) {
        UErrorCode status = U_ZERO_ERROR;
        UParseError position;
        transliterator.reset(icu::Transliterator::createFromRules(
            "simjoin", icu::UnicodeString::fromUTF8(kToLatinRules), UTRANS_FORWARD, position,
            status));
        check_icu(status, "load its transliterators");
    }
    return *transliterator;
}

}  // namespace

std::string name_key(std::string_view utf8, bool latin, const CanWrite& can_write) {
    if (!latin || is_ascii(utf8)) {
        return KeyWriter(can_write, KeyWriter::kPlain).key_of(utf8);
    }
    const std::string in_own_script = KeyWriter(nullptr, KeyWriter::kKeepsSmallKana).key_of(utf8);
    return KeyWriter(can_write, KeyWriter::kPlain)
        .key_of(transliterate_words(in_own_script, to_latin()));
}

std::string key_with_numbers_apart(std::string_view utf8, const CanWrite& can_write) {
    return KeyWriter(can_write, KeyWriter::kNumbersApart).key_of(utf8);
}

}  // namespace simjoin
