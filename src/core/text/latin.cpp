#include "core/text/latin.h"

#include <unicode/locid.h>
#include <unicode/translit.h>

#include <algorithm>
#include <map>
#include <memory>

#include "core/base/interrupt.h"
#include "core/text/icu.h"
#include "core/text/utf8.h"

namespace simjoin {
namespace {

// ICU's name for the rules of each language. Asked by a language's tag alone, ICU would fall back
// to the rules of its script without saying so.
std::string_view rules_of_language(std::string_view language) {
    static const std::map<std::string_view, std::string_view> rules = {
        {"am", "Amharic-Latin/BGN"},
        {"ar", "Arabic-Latin/BGN"},
        {"az", "Azerbaijani-Latin/BGN"},
        {"be", "Belarusian-Latin/BGN"},
        {"bg", "Bulgarian-Latin/BGN"},
        {"bn", "Bengali-Latin"},
        {"de", "de-ASCII"},
        {"dv", "Maldivian-Latin/BGN"},
        {"el", "Greek-Latin/BGN"},
        {"fa", "Persian-Latin/BGN"},
        {"gu", "Gujarati-Latin"},
        {"he", "Hebrew-Latin/BGN"},
        {"hi", "Devanagari-Latin"},
        {"hy", "Armenian-Latin/BGN"},
        {"ja", "Katakana-Latin/BGN"},
        {"ka", "Georgian-Latin/BGN"},
        {"kk", "Kazakh-Latin/BGN"},
        {"kn", "Kannada-Latin"},
        {"ko", "Korean-Latin/BGN"},
        {"ky", "Kirghiz-Latin/BGN"},
        {"mk", "Macedonian-Latin/BGN"},
        {"ml", "Malayalam-Latin"},
        {"mn", "Mongolian-Latin/BGN"},
        {"mr", "Devanagari-Latin"},
        {"my", "my-my_Latn"},
        {"ne", "Devanagari-Latin"},
        {"or", "Oriya-Latin"},
        {"pa", "Gurmukhi-Latin"},
        {"ps", "Pashto-Latin/BGN"},
        {"ru", "Russian-Latin/BGN"},
        {"si", "si-si_Latn"},
        {"sr", "Serbian-Latin/BGN"},
        {"ta", "Tamil-Latin"},
        {"te", "Telugu-Latin"},
        {"th", "Thai-Latin"},
        {"tk", "Turkmen-Latin/BGN"},
        {"uk", "Ukrainian-Latin/BGN"},
        {"uz", "Uzbek-Latin/BGN"},
        {"zh", "Han-Latin"}};

    constexpr size_t kMaxTagBytes = 100;
    const std::string tag(language.size() <= kMaxTagBytes ? language : "");
    UErrorCode status = U_ZERO_ERROR;
    const icu::Locale locale = icu::Locale::forLanguageTag(tag, status);
    const auto found = U_FAILURE(status) != 0 ? rules.end() : rules.find(locale.getLanguage());
    if (found == rules.end()) {
        std::string hint = "The languages are";
        for (const auto& [known, name] : rules) {
            hint.append(" ").append(known).append(known == rules.rbegin()->first ? "." : ",");
        }
        throw Error(ErrorKind::InvalidArgument,
                    "no rules for writing language \"" + tag + "\" in Latin letters", hint);
    }
    return found->second;
}

const icu::Transliterator& transliterator_of(std::string_view rules) {
    static thread_local std::map<std::string_view, std::unique_ptr<icu::Transliterator>> loaded;
    std::unique_ptr<icu::Transliterator>& transliterator = loaded[rules];
    if (!transliterator) {
        // Schemes put a middle dot between two letters that might be read as one.
        const std::string steps = "::NFC; ::" + std::string(rules) + R"(; ::Any-Latin; \u00b7 > ;
            ::Latin-ASCII; [[:M:][:Lm:][:Cf:]] > ; [^\u0000-\u007f] > \?;)";
        UErrorCode status = U_ZERO_ERROR;
        UParseError position;
        transliterator.reset(icu::Transliterator::createFromRules(
            "simjoin", icu::UnicodeString::fromUTF8(steps), UTRANS_FORWARD, position, status));
        check_icu(status, "load its transliterators");
    }
    return *transliterator;
}

}  // namespace

// The transliterator is slow and cannot be interrupted, so it gets one word at a time, or a piece
// of a very long one.
std::string transliterate_words(std::string_view utf8, const icu::Transliterator& transliterator) {
    constexpr size_t kMaxPieceBytes = 512;
    std::string latin;
    while (!utf8.empty()) {
        size_t end = 0;
        while (end < std::min(utf8.size(), kMaxPieceBytes) && next_code_point(utf8, end) != ' ') {
        }
        const std::string_view piece = utf8.substr(0, end);
        utf8.remove_prefix(end);
        check_interrupts();
        if (is_ascii(piece)) {
            latin += piece;
            continue;
        }
        auto text = icu::UnicodeString::fromUTF8({piece.data(), static_cast<int32_t>(end)});
        transliterator.transliterate(text);
        text.toUTF8String(latin);
    }
    return latin;
}

std::string to_latin_by_language(std::string_view utf8, std::string_view language) {
    return transliterate_words(utf8, transliterator_of(rules_of_language(language)));
}

}  // namespace simjoin
