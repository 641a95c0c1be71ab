// The built-in rules for WordReplacer: legal_forms, streets_en and nicknames_en.
#pragma once

#include <string_view>
#include <vector>

#include "core/text/replacer.h"

namespace simjoin {

// Both are keys, in UTF-8, and live for ever.
struct WordRule {
    std::string_view phrase;
    std::string_view replacement;
};

// These throw if there is no list of that name.
std::vector<WordRule> word_list(std::string_view name);
WordReplacer word_list_replacer(std::string_view name);

}  // namespace simjoin
