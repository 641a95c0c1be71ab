// Writing other scripts in Latin letters.
#pragma once

#include <unicode/translit.h>

#include <string>
#include <string_view>

namespace simjoin {

std::string transliterate_words(std::string_view utf8, const icu::Transliterator& transliterator);

// UTF-8 text in ASCII, by ICU's rules for a language, which is a BCP 47 tag. Other scripts in the
// text follow ICU's general rules, and a character that has none becomes a question mark. Throws
// if ICU has no rules for the language.
std::string to_latin_by_language(std::string_view utf8, std::string_view language);

}  // namespace simjoin
