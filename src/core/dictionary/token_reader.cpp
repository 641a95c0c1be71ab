#include "core/dictionary/token_reader.h"

#include <algorithm>

#include "core/base/hash.h"
#include "core/base/interrupt.h"
#include "core/text/words.h"

namespace simjoin {
namespace {

// Words that end this near the cut of a long stretch are found again with the text that follows.
constexpr size_t kLookaheadBytes = 256;

// The last place where WordScanner itself starts afresh, or 0.
size_t last_word_break(std::string_view utf8) {
    if (const size_t space = utf8.find_last_of(" \t\n\v\f\r"); space != std::string_view::npos) {
        return space + 1;
    }
    const size_t stop = utf8.rfind("。");
    return stop == std::string_view::npos ? 0 : stop;
}

}  // namespace

TokenReader::TokenReader(const ExtractOptions& options, Encoding* encoding, Vocabulary& vocabulary)
    : encoding_(encoding),
      vocabulary_(vocabulary),
      compares_words_(options.compares_words()),
      whole_words_(options.whole_words),
      fold_(options.fold),
      piece_bytes_(options.piece_bytes),
      units_(encoding, options.fold && !options.compares_names(), options.piece_bytes) {
    if (options.compares_names()) {
        names_.emplace(encoding, vocabulary);
    }
}

void TokenReader::start(std::string_view text) {
    text_ = text;
    at_ = 0;
    plain_length_ = 0;
    done_ = false;
    units_.start(text);
    units_done_ = false;
    buffer_.clear();
    buffer_origins_.clear();
    last_end_ = 0;
    owes_space_ = false;
    inside_word_ = false;
}

void TokenReader::read(Tokens& tokens) {
    SIMJOIN_ASSERT(!done_);
    check_interrupts();
    if (names_) {
        done_ = !names_->read(units_, piece_bytes_, tokens);
        return;
    }
    if (is_plain()) {
        read_plain(tokens);
        return;
    }
    fill_buffer();
    size_t taken = buffer_.size();
    if (needs_words()) {
        taken = take_words(tokens);
    } else {
        take_characters(0, taken, nullptr, tokens);
    }
    buffer_.erase(0, taken);
    erase_front(buffer_origins_, taken);
    done_ = units_done_ && buffer_.empty();
}

void TokenReader::read_plain(Tokens& tokens) {
    const size_t end = std::min(text_.size(), at_ + piece_bytes_);
    size_t count = tokens.size();
    tokens.resize(count + (end - at_));
    for (; at_ < end; ++count, ++plain_length_) {
        tokens.values[count] = next_character(text_, at_, encoding_);
        tokens.origins[count] = {plain_length_, plain_length_ + 1};
    }
    tokens.resize(count);
    done_ = at_ == text_.size();
}

void TokenReader::fill_buffer() {
    const size_t wanted = std::min(buffer_.size() + piece_bytes_, kMaxUncutBytes);
    InterruptPacer pacer;
    for (TextUnit unit; buffer_.size() < wanted;) {
        if (!units_.next(unit)) {
            units_done_ = true;
            return;
        }
        for (const char byte : unit.utf8) {
            if (fold_ && byte == ' ') {
                owes_space_ = last_end_ > 0;
                continue;
            }
            if (owes_space_) {
                // The space lies between two units, so its origin is empty or reversed. Inside one
                // unit it is that unit, which keeps a match from ending there.
                buffer_.push_back(' ');
                buffer_origins_.push_back({unit.origin.begin, last_end_});
                owes_space_ = false;
            }
            buffer_.push_back(byte);
            buffer_origins_.push_back(unit.origin);
            last_end_ = unit.origin.end;
        }
        pacer.spend(unit.origin.end - unit.origin.begin);
    }
}

// Takes as much of the buffer as the text to come cannot affect, and returns how many bytes.
size_t TokenReader::take_words(Tokens& tokens) {
    std::string_view text = buffer_;
    text = text.substr(0, character_start(text, kMaxUncutBytes));
    const bool is_full = buffer_.size() >= kMaxUncutBytes;
    size_t limit = units_done_ && !is_full ? text.size() : last_word_break(text);
    if (limit == 0 && is_full) {
        limit = character_start(text, kMaxUncutBytes - kLookaheadBytes);
    } else {
        text = text.substr(0, limit);
    }

    size_t taken = 0;
    WordScanner scanner(text, compares_words_ ? Apostrophes::Join : Apostrophes::Divide);
    for (std::string_view found; scanner.next(found);) {
        const size_t begin = found.data() - text.data();
        const bool is_whole = begin + found.size() <= limit;
        if (!is_whole && begin > 0) {
            limit = std::min(limit, begin);
            break;
        }
        const WordPiece word = {begin, std::min(begin + found.size(), limit),
                                !inside_word_ || begin > 0, is_whole};
        if (compares_words_) {
            take_word(word, tokens);
        } else {
            take_characters(taken, word.begin, nullptr, tokens);
            take_characters(word.begin, word.end, &word, tokens);
        }
        taken = word.end;
        inside_word_ = !is_whole;
    }
    if (taken < limit) {
        inside_word_ = false;
        if (!compares_words_) {
            take_characters(taken, limit, nullptr, tokens);
        }
    }
    return limit;
}

void TokenReader::take_characters(size_t begin, size_t end, const WordPiece* word, Tokens& tokens) {
    for (size_t at = begin; at < end;) {
        const Origin origin = buffer_origins_[at];
        const bool is_first = at == begin;
        char32_t value = next_character(buffer_, at, nullptr);
        if (encoding_ != nullptr && !fold_) {
            // Conversion is not always one to one, so the text's own characters are compared.
            while (at < end && buffer_origins_[at].begin == origin.begin) {
                ++at;
            }
            if (origin.begin < plain_length_) {
                continue;
            }
            value = next_character(text_, at_, encoding_);
            ++plain_length_;
        }
        uint8_t edges = fold_ && value == ' ' ? 0 : kOpens | kCloses;
        if (word != nullptr) {
            edges &= (is_first && word->is_first ? kOpens : 0) |
                     (at == end && word->is_last ? kCloses : 0);
            edges |= ((edges & kOpens) != 0 ? kOpensWord : 0) |
                     ((edges & kCloses) != 0 ? kClosesWord : 0);
        }
        tokens.append(value, origin, edges);
    }
}

void TokenReader::take_word(const WordPiece& word, Tokens& tokens) {
    std::string_view bytes = std::string_view(buffer_).substr(word.begin, word.end - word.begin);
    if (word.is_first) {
        word_begin_ = buffer_origins_[word.begin].begin;
        word_digest_ = 0;
    }
    if (!word.is_first || !word.is_last) {
        word_digest_ = hash_bytes(bytes, word_digest_);
        bytes = {reinterpret_cast<const char*>(&word_digest_), sizeof word_digest_};
    }
    if (word.is_last) {
        tokens.append(vocabulary_.number(bytes), {word_begin_, buffer_origins_[word.end - 1].end},
                      kOpens | kCloses);
    }
}

}  // namespace simjoin
