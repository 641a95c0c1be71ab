#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/dictionary/name_reader.h"
#include "core/dictionary/options.h"

namespace simjoin {

// Reads a text of any length in bounded memory.
class TokenReader {
  public:
    TokenReader(const ExtractOptions& options, Encoding* encoding, Vocabulary& vocabulary);

    // The text must outlive the reading.
    void start(std::string_view text);

    bool done() const { return done_; }

    // Appends the tokens of the next piece of the text. The caller may drop any but the last.
    void read(Tokens& tokens);

    // The length of the text in characters, as it was given.
    uint32_t length() const {
        SIMJOIN_ASSERT(done_);
        return is_plain() ? plain_length_ : units_.characters_read();
    }

    size_t memory() const { return buffer_.capacity() + memory_of(buffer_origins_); }

  private:
    // A word, or a piece of one, in buffer_.
    struct WordPiece {
        size_t begin;
        size_t end;
        bool is_first;
        bool is_last;
    };

    bool needs_words() const { return compares_words_ || whole_words_; }
    bool is_plain() const { return !fold_ && !needs_words(); }

    void read_plain(Tokens& tokens);
    void fill_buffer();
    size_t take_words(Tokens& tokens);
    void take_characters(size_t begin, size_t end, const WordPiece* word, Tokens& tokens);
    void take_word(const WordPiece& word, Tokens& tokens);

    Encoding* encoding_;
    Vocabulary& vocabulary_;
    bool compares_words_;
    bool whole_words_;
    bool fold_;
    size_t piece_bytes_;

    std::string_view text_;
    size_t at_ = 0;
    uint32_t plain_length_ = 0;
    bool done_ = true;

    // The text as it is compared, in UTF-8, and the origin of each byte.
    UnitReader units_;
    bool units_done_ = true;
    std::string buffer_;
    std::vector<Origin> buffer_origins_;
    uint32_t last_end_ = 0;
    bool owes_space_ = false;

    // For name_similarity, which has no use for the buffer.
    std::optional<NameReader> names_;

    // A word longer than the buffer is known by a digest of its pieces.
    bool inside_word_ = false;
    uint64_t word_digest_ = 0;
    uint32_t word_begin_ = 0;
};

}  // namespace simjoin
