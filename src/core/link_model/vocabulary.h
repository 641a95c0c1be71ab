// A model's frequencies, arranged for look-up. The tokens of a row are its words and its grams: the
// runs of three characters in each value, spaces left out.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/link_model/model.h"

namespace simjoin {

// A gram is a number of three digits in the base of this alphabet. The first symbol stands at the
// ends of a value, and the second between two numbers. Other scripts are folded onto the rest.
constexpr std::string_view kGramAlphabet = "_.0123456789abcdefghijklmnopqrstuvwxyz";
constexpr uint32_t kGramBase = kGramAlphabet.size();
constexpr uint32_t kGramCount = kGramBase * kGramBase * kGramBase;

std::string gram_text(uint32_t gram);
std::optional<uint32_t> parse_gram(std::string_view text);

// Words and values are known by a hash of their characters, taken one at a time.
constexpr uint64_t kEmptyTextHash = 0x243f6a8885a308d3;
constexpr uint64_t hash_with(uint64_t hash, char32_t c) {
    return std::rotl((hash ^ c) * 0x9e3779b97f4a7c15, 29);
}

// The hash of a word, or of a cell's text. Spaces count only between two digits.
uint64_t hash_of_text(std::string_view utf8);

// The surprise of a token or a value is minus the logarithm of the share of rows that hold it.
class LinkVocabulary {
  public:
    explicit LinkVocabulary(const LinkModel& model);

    float gram_surprise(uint32_t gram) const { return grams_[gram]; }
    float word_surprise(uint64_t hash) const { return words_.find(hash); }
    float value_surprise(size_t column, uint64_t hash) const { return values_[column].find(hash); }
    // That of a token too rare for the model to list.
    float rare_surprise() const { return rare_surprise_; }

  private:
    class SurpriseTable {
      public:
        SurpriseTable(const Counts& counts, uint32_t rows, float otherwise);

        float find(uint64_t hash) const { return slots_[slot_of(hash)].surprise; }

      private:
        struct Slot {
            uint32_t tag;  // 0 if the slot is free
            float surprise;
        };

        static uint32_t tag_of(uint64_t hash) { return static_cast<uint32_t>(hash >> 32) | 1; }

        size_t slot_of(uint64_t hash) const {
            size_t slot = hash & (slots_.size() - 1);
            while (slots_[slot].tag != 0 && slots_[slot].tag != tag_of(hash)) {
                slot = (slot + 1) & (slots_.size() - 1);
            }
            return slot;
        }

        std::vector<Slot> slots_;
    };

    float rare_surprise_;
    std::vector<float> grams_;
    SurpriseTable words_;
    std::vector<SurpriseTable> values_;
};

// Smoothed, so that in a few rows nothing looks common.
float surprise_of(double count, double rows);

}  // namespace simjoin
