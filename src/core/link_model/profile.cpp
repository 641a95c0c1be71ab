#include "core/link_model/profile.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/hash.h"
#include "core/text/utf8.h"

namespace simjoin {
namespace {

// From a byte of ProfileCell::letters to its place in kGramAlphabet.
constexpr std::array<uint8_t, 256> kGramDigits = [] {
    std::array<uint8_t, 256> digits{};
    for (size_t byte = 128; byte < 256; ++byte) {
        digits[byte] = static_cast<uint8_t>(2 + byte % (kGramBase - 2));
    }
    for (size_t digit = 2; digit < kGramBase; ++digit) {
        digits[kGramAlphabet[digit]] = static_cast<uint8_t>(digit);
    }
    digits[' '] = 1;
    return digits;
}();

// As shares of a column's spread.
constexpr std::array<double, kStretches> kStretchWidths = {1. / 16, 1. / 16, 1. / 128, 1. / 128};
constexpr std::array<float, kStretches> kStretchWeights = {4, 4, 4, 4};

// (usual / size) to the power of 3/4, or 1 for a short value.
float damping(size_t size, size_t usual) {
    if (size <= usual) {
        return 1;
    }
    const float root = std::sqrt(static_cast<float>(usual) / static_cast<float>(size));
    return root * std::sqrt(root);
}

constexpr bool is_ideograph(char32_t c) {
    return c >= 0x3400 && (c < 0xa000 || c >= 0x20000);
}

}  // namespace

void TokenSet::reset(size_t most_tokens) {
    SIMJOIN_ASSERT(most_tokens < slots_.size());
    for (const RowToken& token : tokens()) {
        slots_[token.id & 0xffff] = 0;
    }
    size_ = 0;
    tokens_.resize(std::max(tokens_.size(), most_tokens + 1));
}

void TokenSet::measure() {
    float sum = 0;
    for (const RowToken& token : tokens()) {
        sum += token.weight * token.weight;
    }
    norm_ = std::sqrt(sum);
}

float TokenSet::cosine(const TokenSet& other) const {
    float sum = 0;
    for (const RowToken& token : other.tokens()) {
        sum += token.weight * find(token.id).weight;
    }
    return sum > 0 ? std::min(sum / (norm_ * other.norm_), 1.F) : 0;
}

uint64_t stretch_hash(size_t column, double position, double spread, size_t stretch) {
    const double offset = stretch % 2 == 0 ? 0.25 : 0.75;
    const double number = std::floor(position / (spread * kStretchWidths[stretch]) + offset);
    return mix(mix(std::bit_cast<uint64_t>(number)) + column * kStretches + stretch);
}

void Profile::assign(std::string_view row_text) {
    // Cells point into these two, which must therefore not grow on the way.
    letters_.resize(std::max(letters_.size(), row_text.size()));
    word_list_.clear();
    word_list_.reserve(row_text.size());
    letter_count_ = 0;
    grams_.reset(row_text.size());
    words_.reset(row_text.size());
    for (size_t column = 0; column < cells_.size(); ++column) {
        ProfileCell& cell = cells_[column];
        static_cast<Cell&>(cell) = take_cell(row_text, model_.columns[column]);
        split(cell);
        if (!cell.is_missing()) {
            add_tokens(column);
        }
    }
    grams_.measure();
    words_.measure();
}

void Profile::split(ProfileCell& cell) {
    const std::string_view text = cell.text;
    const size_t first_word = word_list_.size();
    char* const first_letter = letters_.data() + letter_count_;
    char* letter = first_letter;
    uint64_t cell_hash = kEmptyTextHash;
    const auto put = [&](char32_t c) {
        *letter++ = static_cast<char>(c < 128 ? c : 128 + c % 128);
        cell_hash = hash_with(cell_hash, c);
    };
    const auto is_digit_at = [&](size_t at) {
        return at < text.size() && is_ascii_digit(text[at]);
    };

    for (size_t at = 0; at < text.size();) {
        if (text[at] == ' ' || text[at] == kValueSeparator) {
            if (text[at] != ' ' || (is_digit_at(at - 1) && is_digit_at(at + 1))) {
                put(text[at]);
            }
            ++at;
            continue;
        }
        for (; text[at] == '0' && is_digit_at(at + 1); ++at) {
            put('0');
        }
        const size_t start = at;
        const char* const word_letters = letter;
        uint64_t hash = kEmptyTextHash;
        const auto put_in_word = [&](char32_t c) {
            put(c);
            hash = hash_with(hash, c);
        };
        if (is_digit_at(at)) {
            for (; is_digit_at(at); ++at) {
                put_in_word(text[at]);
            }
        } else {
            for (bool goes_on = true; goes_on && at < text.size();) {
                const auto byte = static_cast<uint8_t>(text[at]);
                if (byte < 128) {
                    if (at > start && (byte < 'a' || byte > 'z')) {
                        break;
                    }
                    put_in_word(text[at++]);
                    continue;
                }
                size_t next = at;
                const char32_t c = next_code_point(text, next);
                goes_on = !is_ideograph(c);
                if (goes_on || at == start) {
                    put_in_word(c);
                    at = next;
                }
            }
        }
        word_list_.push_back({hash, text.substr(start, at - start),
                              std::string_view(word_letters, letter),
                              vocabulary_.word_surprise(hash)});
    }
    cell.hash = cell_hash;
    cell.letters = std::string_view(first_letter, letter);
    cell.words = std::span(word_list_).subspan(first_word);
    letter_count_ += cell.letters.size();
}

void Profile::add_tokens(size_t column) {
    ProfileCell& cell = cells_[column];
    const uint64_t bit = uint64_t{1} << column;

    cell.surprise = vocabulary_.value_surprise(column, cell.hash);
    // The digits of an amount say less than its size.
    const bool is_amount =
        model_.columns[column].reading.kind() == ColumnKind::Number && cell.words.size() > 1;
    const float gram_damping = is_amount ? 0.5F : damping(cell.letters.size(), 40);
    uint32_t first = 0;
    uint32_t second = kGramDigits[static_cast<uint8_t>(cell.letters[0])];
    const auto add_gram = [&](uint32_t third) {
        const uint32_t gram = (first * kGramBase + second) * kGramBase + third;
        grams_.add(gram, vocabulary_.gram_surprise(gram) * gram_damping, bit);
        first = second;
        second = third;
    };
    for (const char letter : cell.letters.substr(1)) {
        add_gram(kGramDigits[static_cast<uint8_t>(letter)]);
    }
    add_gram(0);

    cell.word_damping = is_amount ? gram_damping : damping(cell.words.size(), 8);
    for (const ProfileWord& word : cell.words) {
        words_.add(word.id(), word.surprise * cell.word_damping, bit);
    }
    const double spread = model_.columns[column].spread;
    // A common value says more than its stretches would.
    const bool has_stretches = spread > 0 && !std::isnan(cell.position) && cell.surprise >= 5.5F;
    for (size_t s = 0; s < kStretches && has_stretches; ++s) {
        words_.add(stretch_hash(column, cell.position, spread, s) >> 32, kStretchWeights[s], bit);
    }
}

}  // namespace simjoin
