#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/base/hash.h"
#include "core/base/hashed_lists.h"
#include "core/filter/signature_columns.h"
#include "core/filter/signature_scan.h"
#include "core/matcher/value_table.h"
#include "core/measure/word_list.h"

namespace simjoin {

// The vocabulary of a table of word strings, with a list of values for each word. Blocks have
// vocabularies of their own.
class ListedWords {
  public:
    // From the number of a value's words, the number that list it. They are its rarest.
    using ListedCount = std::function<uint32_t(uint32_t)>;

    // With `has_starts`, words can also be looked up by their first kStartLength characters or
    // fewer.
    ListedWords(const ValueTable& values, const ListedCount& listed_count, bool has_starts,
                Simd simd);

    const ValueTable& words() const { return words_; }

    size_t listed_count() const { return values_.size(); }

    // Ascending.
    std::span<const uint32_t> values_of(uint32_t word) const {
        return {values_.data() + list_starts_[word], values_.data() + list_starts_[word + 1]};
    }

    // The block's words of these lengths, without those that have a digit.
    std::span<const SizeClass> plain_words(uint32_t block, SizeRange lengths) const {
        return words_.classes_within(2 * block, lengths);
    }

    // For hash_word(), to look up a whole word, or the words that go on after a start.
    static uint64_t whole_seed(uint32_t block) { return mix(2 * block + 1); }
    static uint64_t start_seed(uint32_t block) { return mix(2 * block + 2); }

    // Visits the block's words that have this hash, and perhaps some of its others.
    template <typename Visitor>
    void look_up(uint32_t block, uint64_t hash, Visitor visit) const {
        const auto [begin, end] = directory_.find(mix(hash));
        for (uint32_t at = begin; at < end; ++at) {
            if (words_.block_of(hashed_words_[at]) / 2 == block) {
                visit(hashed_words_[at]);
            }
        }
    }

    // The words of the class whose character_bits() pass. They last until the next call.
    std::span<uint32_t> scan(const SizeClass& words, const SignatureTest& test);

    size_t memory() const {
        return words_.memory() + directory_.memory() + columns_.memory() +
               memory_of(list_starts_, values_, hashed_words_, signatures_, passed_);
    }

  private:
    void list_values(const ValueTable& values, const ListedCount& listed_count);
    void index_words(bool has_starts);

    // The words of block b are in block 2b, or in 2b + 1 if they have a digit.
    ValueTable words_;
    std::vector<uint32_t> list_starts_;
    std::vector<uint32_t> values_;

    HashedLists directory_;
    std::vector<uint32_t> hashed_words_;

    SignatureScan scan_;
    SignatureSieve sieve_;
    std::vector<uint64_t> signatures_;
    SignatureColumns columns_;
    uint64_t probe_of_columns_ = 0;
    std::vector<uint32_t> passed_;
};

}  // namespace simjoin
