#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/dictionary/token_reader.h"
#include "core/measure/chars.h"

namespace simjoin {

// A distinct text of the dictionary, with what the threshold allows of a match.
struct Entity {
    // Its characters, or its words. Those of a set are distinct.
    const char32_t* tokens;
    uint32_t size;
    // The characters in its text as given.
    uint32_t length;
    // The tokens in a match.
    SizeRange match_sizes;
    // Edit measures: the most edits that a match of any length may need.
    uint32_t max_edits;
    // The TokenEdge that the first token of a match must have, and the last.
    uint8_t opens;
    uint8_t closes;
};

// The entities, and the rows that each came from. Both are numbered from 0 as they arrive.
class Dictionary {
  public:
    // The options must outlive the dictionary.
    explicit Dictionary(const ExtractOptions& options) : options_(options) {}

    // Returns whether the text became a row; one without tokens does not. `host_bytes` is what
    // the caller keeps for the row, and counts towards the size limit.
    bool add(std::string_view text, size_t host_bytes, TokenReader& reader);

    // For a caller that has distinct entities as characters, and keeps their rows itself.
    void add_characters(Chars characters);

    // Counts memory that an index is about to take, and throws if it is over the limit.
    void charge(size_t bytes);

    uint32_t size() const { return static_cast<uint32_t>(entities_.size()); }
    const Entity& operator[](uint32_t entity) const { return entities_[entity]; }
    std::string_view text(uint32_t entity) const { return texts_[entity].bytes; }

    // Visits the entity's rows in ascending order.
    template <typename Visit>
    void for_each_row(uint32_t entity, Visit visit) const {
        const uint32_t last = last_rows_[entity];
        uint32_t row = last;
        do {
            row = next_rows_[row];
            visit(row);
        } while (row != last);
    }

    // The most tokens in a match of any entity.
    uint32_t longest_match() const { return longest_match_; }

    Vocabulary& vocabulary() { return vocabulary_; }
    const Vocabulary& vocabulary() const { return vocabulary_; }
    const ExtractOptions& options() const { return options_; }
    size_t memory() const;

  private:
    std::span<const char32_t> read_in_order(TokenReader& reader);
    std::span<const char32_t> read_distinct_words(TokenReader& reader);
    Entity& add_entity(std::span<const char32_t> tokens, uint32_t length);

    const ExtractOptions& options_;
    Vocabulary vocabulary_;
    ElementTable texts_;
    Arena token_storage_;
    std::vector<Entity> entities_;
    // The rows of an entity form a ring, so its last row leads to its first.
    std::vector<uint32_t> last_rows_;
    std::vector<uint32_t> next_rows_;
    uint32_t longest_match_ = 0;
    size_t charged_ = 0;

    Tokens scratch_;
    std::vector<char32_t> distinct_words_;
    // For each word, one more than the last entity that held it.
    std::vector<uint32_t> word_holders_;
};

}  // namespace simjoin
