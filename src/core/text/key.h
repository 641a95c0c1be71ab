// The key of a name: its folded words, without what writers leave out or mix up.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace simjoin {

// Whether the result may hold this UTF-8 text.
using CanWrite = std::function<bool(std::string_view)>;

// Takes and returns UTF-8; the result is empty if there are no letters or digits. With `latin`,
// the scripts that ICU can transliterate become ASCII. Where `can_write` refuses a character's
// key, the character stays as it is.
std::string name_key(std::string_view utf8, bool latin, const CanWrite& can_write = nullptr);

// The same in the text's own script, with a space between a digit and a fraction or a superscript
// number after it: 2½ is "2 1 2", where name_key() gives "21 2".
std::string key_with_numbers_apart(std::string_view utf8, const CanWrite& can_write = nullptr);

}  // namespace simjoin
