#include "core/link_model/vocabulary.h"

#include "core/base/interrupt.h"
#include "core/link_model/portable_math.h"
#include "core/link_model/row_text.h"
#include "core/text/utf8.h"

namespace simjoin {

std::string gram_text(uint32_t gram) {
    return {kGramAlphabet[gram / kGramBase / kGramBase],
            kGramAlphabet[gram / kGramBase % kGramBase], kGramAlphabet[gram % kGramBase]};
}

std::optional<uint32_t> parse_gram(std::string_view text) {
    if (text.size() != 3 || text.find_first_not_of(kGramAlphabet) != text.npos) {
        return std::nullopt;
    }
    uint32_t gram = 0;
    for (const char c : text) {
        gram = gram * kGramBase + static_cast<uint32_t>(kGramAlphabet.find(c));
    }
    return gram;
}

uint64_t hash_of_text(std::string_view utf8) {
    uint64_t hash = kEmptyTextHash;
    bool follows_digit = false;
    for (size_t at = 0; at < utf8.size();) {
        const char32_t c = next_code_point(utf8, at);
        if (c != ' ' || (follows_digit && at < utf8.size() && is_ascii_digit(utf8[at]))) {
            hash = hash_with(hash, c);
        }
        follows_digit = c >= '0' && c <= '9';
    }
    return hash;
}

float surprise_of(double count, double rows) {
    return static_cast<float>(portable::log((rows + 50) / (count + 0.5)));
}

LinkVocabulary::SurpriseTable::SurpriseTable(const Counts& counts, uint32_t rows, float otherwise)
    : slots_(std::bit_ceil(4 * counts.size() + 1), Slot{0, otherwise}) {
    InterruptPacer pacer;
    for (const auto& [text, count] : counts) {
        const uint64_t hash = hash_of_text(text);
        slots_[slot_of(hash)] = {tag_of(hash), surprise_of(count, rows)};
        pacer.spend(text.size());
    }
}

LinkVocabulary::LinkVocabulary(const LinkModel& model)
    : rare_surprise_(surprise_of(2, model.counted_rows)),
      grams_(kGramCount, rare_surprise_),
      words_(model.common_words, model.counted_rows, rare_surprise_) {
    for (const auto& [text, count] : model.common_grams) {
        grams_[parse_gram(text).value()] = surprise_of(count, model.counted_rows);
    }
    for (const ColumnModel& column : model.columns) {
        values_.emplace_back(column.common_values, column.present,
                             static_cast<float>(column.rare_surprise));
    }
}

}  // namespace simjoin
