// Folding removes the differences that come from how a text was typed and saved.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace simjoin {

// NFKC case folding; Latin letters, quotes and dashes to ASCII; Greek accents dropped; white space
// trimmed and collapsed. Takes and returns UTF-8.
std::string fold(std::string_view utf8);

// The smallest piece of text that folds by itself: a character with the marks that follow it.
struct FoldedUnit {
    std::string_view source;
    // UTF-8, and possibly empty. White space is a plain space, not yet trimmed or collapsed.
    std::string_view folded;
};

// Folds a text piece by piece, for callers that need to know where each piece came from.
class FoldScanner {
  public:
    explicit FoldScanner(std::string_view utf8) : text_(utf8) {}

    // The unit's folded text lasts until the next call.
    bool next(FoldedUnit& unit);

  private:
    void append_folded(char32_t c);

    std::string_view text_;
    size_t at_ = 0;
    bool drops_marks_ = false;
    std::string normalized_;
    std::string folded_;
};

// Appends a unit's folded text, leaving out spaces that would lead or repeat. The caller removes
// the one that may trail.
void append_collapsing_spaces(std::string& text, std::string_view folded);

}  // namespace simjoin
