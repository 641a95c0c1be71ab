// The words that name_similarity compares, each with its place in the text. A key does not say
// where its characters came from, so the text is cut wherever a key would have a space, and each
// stretch is given a key of its own.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "core/dictionary/tokens.h"
#include "core/dictionary/vocabulary.h"
#include "core/words/word_reader.h"

namespace simjoin {

class NameReader {
  public:
    NameReader(Encoding* encoding, Vocabulary& vocabulary);

    // Appends the words of about so many more bytes. Returns whether more may follow. The units
    // must not be folded.
    bool read(UnitReader& units, size_t bytes, Tokens& tokens);

  private:
    // What a key does with a character.
    enum class Role : uint8_t { Kept, DroppedMark, Dropped, Space };

    Role role_of(std::string_view character);
    void take_stretch(Tokens& tokens);
    void take_words(std::string_view words, size_t begin, size_t end, Tokens& tokens);

    Vocabulary& vocabulary_;
    CanWrite can_write_;
    WordReader words_;
    std::unordered_map<char32_t, Role> roles_;

    // The stretch in UTF-8, the character that each byte came from, and how many of the bytes are
    // left without the dropped characters at the end.
    std::string stretch_;
    std::vector<uint32_t> sources_;
    size_t trimmed_size_ = 0;
    std::u32string word_;
};

}  // namespace simjoin
