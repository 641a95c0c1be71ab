// Replaces whole words and phrases in the key of a text.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "core/text/key.h"

namespace simjoin {

// All text is UTF-8.
class WordReplacer {
  public:
    // `can_write` is passed to name_key().
    explicit WordReplacer(CanWrite can_write = nullptr) : can_write_(std::move(can_write)) {}

    // Both are read as keys. A phrase that is written as its own key, as those of the built-in
    // lists are, yields to another spelling of it. Throws if the phrase has no words, or if two
    // other spellings disagree.
    void add(std::string_view phrase, std::string_view replacement);

    // The text's key with phrases replaced: from the left, longest first, once. If that would
    // leave nothing, the key itself.
    std::string replace(std::string_view text) const;
    std::string replace_in_key(std::string_view key) const;

  private:
    struct Rule {
        std::string replacement;
        bool is_written_as_key;
    };

    CanWrite can_write_;
    std::map<std::string, Rule, std::less<>> rules_;
};

}  // namespace simjoin
