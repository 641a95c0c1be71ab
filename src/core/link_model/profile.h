// A row taken apart for comparison. Profiles are made as they are needed and not kept, as they are
// many times the size of the row.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/link_model/model.h"
#include "core/link_model/row_text.h"
#include "core/link_model/vocabulary.h"

namespace simjoin {

struct RowToken {
    // A gram, or the upper half of a word's hash.
    uint32_t id;
    // The surprise, damped in a long value so that a description does not drown a name.
    float weight;
    // A bit for each column that holds it.
    uint64_t columns;
};

// A row's distinct grams or words. The lower 16 bits of an id choose its slot, so two grams never
// collide; of two words that do, the first is kept.
class TokenSet {
  public:
    void reset(size_t most_tokens);

    void add(uint32_t id, float weight, uint64_t column_bit) {
        uint16_t& slot = slots_[id & 0xffff];
        if (slot == 0) {
            slot = static_cast<uint16_t>(++size_);
            tokens_[size_] = {id, weight, column_bit};
        } else if (RowToken& token = tokens_[slot]; token.id == id) {
            token.weight = std::max(token.weight, weight);
            token.columns |= column_bit;
        }
    }

    // One of no weight and no columns if the row lacks it.
    const RowToken& find(uint32_t id) const {
        const uint16_t slot = slots_[id & 0xffff];
        return tokens_[tokens_[slot].id == id ? slot : 0];
    }

    std::span<const RowToken> tokens() const { return {tokens_.data() + 1, size_}; }

    // Call once all are added.
    void measure();
    float norm() const { return norm_; }
    float cosine(const TokenSet& other) const;

  private:
    std::vector<uint16_t> slots_ = std::vector<uint16_t>(1 << 16);
    // The first stands for an absent token.
    std::vector<RowToken> tokens_{RowToken{}};
    size_t size_ = 0;
    float norm_ = 0;
};

// A run of letters, or of digits without its leading zeros, or one ideograph.
struct ProfileWord {
    uint64_t hash;
    std::string_view utf8;
    // Within Profile::letters().
    std::string_view letters;
    float surprise;

    uint32_t id() const { return static_cast<uint32_t>(hash >> 32); }
    bool is_number() const { return is_ascii_digit(letters[0]); }
};

struct ProfileCell : Cell {
    uint64_t hash = 0;
    // A byte for each character, without the spaces that hash_of_text() leaves out.
    std::string_view letters;
    std::span<const ProfileWord> words;
    float word_damping = 1;
    // Of the value in its column.
    float surprise = 0;

    bool is_missing() const { return text.empty(); }
};

// A number or a date also has tokens for the stretches that it lies in: two that overlap, at each
// of two widths. So close values share some.
constexpr size_t kStretches = 4;
uint64_t stretch_hash(size_t column, double position, double spread, size_t stretch);

class Profile {
  public:
    static constexpr float kGramShare = 0.7F;

    // Both must outlive the profile.
    Profile(const LinkModel& model, const LinkVocabulary& vocabulary)
        : model_(model), vocabulary_(vocabulary), cells_(model.columns.size()) {}

    // The text must last while the profile is used.
    void assign(std::string_view row_text);

    std::span<const ProfileCell> cells() const { return cells_; }
    const TokenSet& grams() const { return grams_; }
    const TokenSet& words() const { return words_; }
    // Those of all the cells.
    std::string_view letters() const { return {letters_.data(), letter_count_}; }

    // The cosine of two whole rows, from 0 to 1. It is blind to which column holds a token.
    float likeness(const Profile& other) const {
        const float of_words = words_.cosine(other.words_);
        const float of_both =
            kGramShare * grams_.cosine(other.grams_) + (1 - kGramShare) * of_words;
        // Short words in another order share no grams.
        return std::max(of_both, 0.9F * of_words * of_words);
    }

  private:
    void split(ProfileCell& cell);
    void add_tokens(size_t column);

    const LinkModel& model_;
    const LinkVocabulary& vocabulary_;
    std::vector<ProfileCell> cells_;
    std::string letters_;
    size_t letter_count_ = 0;
    std::vector<ProfileWord> word_list_;
    TokenSet grams_;
    TokenSet words_;
};

}  // namespace simjoin
