#include "core/word_join/listed_words.h"

#include <numeric>
#include <tuple>
#include <utility>

#include "core/measure/name_similarity.h"

namespace simjoin {

ListedWords::ListedWords(const ValueTable& values, const ListedCount& listed_count, bool has_starts,
                         Simd simd)
    : words_(Measure::OsaDistance, nullptr),
      scan_(signature_scan(simd)),
      sieve_(signature_sieve(simd)) {
    list_values(values, listed_count);
    index_words(has_starts);
}

void ListedWords::list_values(const ValueTable& values, const ListedCount& listed_count) {
    InterruptPacer pacer;
    std::vector<uint32_t> occurrences;  // the words of each value in turn
    std::vector<uint32_t> counts;
    for (uint32_t value = 0; value < values.count(); ++value) {
        for_each_word(values.text(value), [&](Chars text) {
            const uint32_t block = 2 * values.block_of(value) + (has_digit(text) ? 1 : 0);
            append(occurrences, words_.intern({text, {}}, block));
            if (counts.size() < words_.count()) {
                append(counts, 0U);
            }
            ++counts[occurrences.back()];
            pacer.spend(4 + text.size());
        });
    }
    // A very short word may be rare here, but it starts many others.
    const auto commonness = [&](uint32_t word) {
        return std::tuple(words_.size_of(word) < kStartLength, counts[word], ~words_.size_of(word));
    };
    constexpr uint32_t kUnlisted = UINT32_MAX;
    std::span<uint32_t> rest = occurrences;
    for (uint32_t value = 0; value < values.count(); ++value) {
        const std::span<uint32_t> own = rest.first(count_words(values.text(value)));
        rest = rest.subspan(own.size());
        if (const uint32_t listed = listed_count(own.size()); listed < own.size()) {
            std::ranges::nth_element(own, own.begin() + listed, {}, commonness);
            std::ranges::fill(own.subspan(listed), kUnlisted);
        }
        pacer.spend(4 + own.size());
    }
    counts = std::vector<uint32_t>();

    const std::vector<uint32_t> renumbered = words_.sort({});
    grow_to(list_starts_, words_.count() + 2);
    for (const uint32_t word : occurrences) {
        if (word != kUnlisted) {
            ++list_starts_[renumbered[word] + 2];
        }
        pacer.spend();
    }
    std::partial_sum(list_starts_.begin(), list_starts_.end(), list_starts_.begin());
    grow_to(values_, list_starts_.back());
    auto word = occurrences.begin();
    for (uint32_t value = 0; value < values.count(); ++value) {
        for (const auto end = word + count_words(values.text(value)); word != end; ++word) {
            if (*word != kUnlisted) {
                values_[list_starts_[renumbered[*word] + 1]++] = value;
            }
            pacer.spend(2);
        }
    }
}

void ListedWords::index_words(bool has_starts) {
    InterruptPacer pacer;
    std::vector<uint64_t> hashes;
    std::vector<uint32_t> hashed;
    signatures_.reserve(words_.count());
    for (uint32_t word = 0; word < words_.count(); ++word) {
        const Chars text = words_.text(word);
        const uint32_t block = words_.block_of(word) / 2;
        const auto add = [&](uint32_t length, uint64_t seed) {
            append(hashes, mix(hash_word(text.substr(0, length), seed)));
            append(hashed, word);
        };
        // A word that lists nothing need not be found.
        signatures_.push_back(values_of(word).empty() ? 0 : character_bits(text));
        add(text.size(), whole_seed(block));
        if (has_starts && !has_digit(text)) {
            for (uint32_t length = 1; length < text.size() && length <= kStartLength; ++length) {
                if (length == kStartLength || start_weight(length, text.size()) > 0) {
                    add(length, start_seed(block));
                }
            }
        }
        pacer.spend(8 + text.size());
    }
    grow_to(hashed_words_, hashed.size());
    directory_.build(hashes, [&](size_t i, uint32_t at) { hashed_words_[at] = hashed[i]; });
    uint32_t largest = 0;
    for (const SizeClass& words : words_.classes()) {
        largest = std::max(largest, words.count());
    }
    passed_.resize(largest + kScanSlack);
    if (SignatureColumns::suit(largest, 1)) {
        columns_.assign(signatures_);
    }
}

std::span<uint32_t> ListedWords::scan(const SizeClass& words, const SignatureTest& test) {
    SIMJOIN_ASSERT(test.probe != 0);
    const uint64_t* signatures = &signatures_[words.begin];
    const bool may_use_columns = SignatureColumns::suit(words.count(), test.max_missing);
    if (may_use_columns && std::exchange(probe_of_columns_, test.probe) != test.probe) {
        columns_.set_probe(test.probe);
    }
    std::span<uint32_t> passed;
    if (may_use_columns && columns_.suit_probe(words.count(), test.max_missing)) {
        passed = columns_.find(words.begin, words.count(), test.max_missing, passed_.data());
        passed = sieve_(signatures, {test.probe, test.max_extra, ~test.probe}, passed);
        passed = sieve_(signatures, {test.probe, test.max_missing, test.probe}, passed);
    } else {
        passed = {passed_.data(), scan_(signatures, words.count(), test, passed_.data())};
    }
    for (uint32_t& position : passed) {
        position += words.begin;
    }
    return passed;
}

}  // namespace simjoin
