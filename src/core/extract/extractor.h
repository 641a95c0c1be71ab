// Approximate entity extraction: the substrings of a document that match entities of a dictionary.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/base/interrupt.h"
#include "core/dictionary/dictionary.h"
#include "core/extract/match.h"

namespace simjoin {

class MatchStream;

struct Mention {
    // Counts the texts that add() accepted, from 0.
    uint32_t row;
    std::string_view entity;
    // In characters, counting from 0.
    uint32_t start;
    uint32_t length;
    std::string_view text;
    double score;
};

// Add every entity, then search any number of documents. If a call throws, the extractor is good
// only for destroying.
class Extractor {
  public:
    // The encoding, null for UTF-8, is that of all texts and must outlive the extractor.
    explicit Extractor(const ExtractOptions& options, Encoding* encoding = nullptr);
    ~Extractor();
    Extractor(const Extractor&) = delete;
    Extractor& operator=(const Extractor&) = delete;

    // See Dictionary::add().
    bool add(std::string_view entity, size_t host_bytes = 0) {
        SIMJOIN_ASSERT(!stream_);
        return dictionary_.add(entity, host_bytes, reader_);
    }

    // The document must outlive the search.
    void start(std::string_view document);

    // Mentions come ordered by start, length and row.
    bool next(Mention& mention);

    size_t memory() const;

  private:
    // A row, and the match that its entity has at the current substring.
    struct RowMatch {
        uint32_t row;
        const EntityMatch* match;
    };

    bool take_next_substring();
    size_t skip_characters(size_t at, uint32_t count);

    ExtractOptions options_;
    Encoding* encoding_;
    Dictionary dictionary_;
    TokenReader reader_;
    std::unique_ptr<MatchStream> stream_;
    InterruptPacer pacer_;

    std::string_view document_;
    std::span<const EntityMatch> batch_;
    std::vector<RowMatch> rows_;
    size_t rows_returned_ = 0;
    // The current substring, and the character that it starts at.
    std::string_view substring_;
    uint32_t substring_start_ = 0;
};

}  // namespace simjoin
