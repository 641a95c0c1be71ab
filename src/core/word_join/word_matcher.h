// The joins by words. A probe's words are sought in the vocabulary of the indexed values, and the
// lists of the similar words that are found there give the candidates.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <unordered_map>

#include "core/base/bit_set.h"
#include "core/matcher/matcher.h"
#include "core/word_join/listed_words.h"

namespace simjoin {

std::unique_ptr<MatcherFactory> name_matchers(const Threshold& threshold, const Tuning& tuning);

// For words_score. The queries must be the indexed side.
std::unique_ptr<MatcherFactory> query_matchers(const Threshold& threshold, const Tuning& tuning);

// What the matchers of both have in common.
class WordMatcher : public Matcher {
  public:
    void begin(const ValueTable& probes) final { probes_ = &probes; }
    bool begin_class(const SizeClass& probes) final;
    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) final;
    size_t memory() const override;

  protected:
    WordMatcher(const ValueTable& values, const Threshold& threshold, ListedWords listed,
                size_t room);

    // Prepares for score(), and unless everything matches, calls seek() for enough of its words.
    virtual void begin_probe(Chars probe) = 0;

    // Appends the words of the vocabulary that are similar enough, perhaps with others or repeats.
    virtual void find_similar(Chars word, uint32_t min_weight, std::vector<uint32_t>& found) = 0;

    // Nothing unless it passes.
    virtual std::optional<double> score(Chars candidate) = 0;

    // A quicker test, which every match passes.
    virtual bool may_match(uint32_t /*value*/) { return true; }

    // Tries the values in the lists of the similar words, or the first so many of each.
    void seek(Chars word, uint32_t min_weight = 0, size_t most_listed = SIZE_MAX);

    // Appends the words that are the word itself, or a start of it whose length is wanted.
    template <typename IsWanted>
    void find_starts(Chars word, std::vector<uint32_t>& found, IsWanted is_wanted) const {
        uint64_t hash = ListedWords::whole_seed(block_);
        for (uint32_t length = 1; length <= word.size(); ++length) {
            hash = hash_next(hash, word[length - 1]);
            if (length == word.size() || is_wanted(length)) {
                listed_.look_up(block_, hash, [&](uint32_t start) {
                    const Chars text = listed_.words().text(start);
                    if (text.size() == length && starts_with(word, text)) {
                        found.push_back(start);
                    }
                });
            }
        }
    }

    Threshold threshold_;
    ListedWords listed_;
    uint32_t block_ = 0;
    InterruptPacer pacer_;

  private:
    template <typename ValueAt>
    void search(const void* list, uint32_t count, ValueAt value_at);
    bool verify(uint32_t value);

    const ValueTable& values_;
    const ValueTable* probes_ = nullptr;
    // The values of the probes' block that the present probe is to meet.
    const SizeClass* first_class_ = nullptr;
    uint32_t end_ = 0;

    // Words repeat, so what was found for each is kept while there is room.
    std::unordered_map<std::string, std::vector<uint32_t>> known_;
    size_t known_memory_ = 0;
    size_t room_for_known_;
    std::string known_key_;

    // Of the present probe.
    uint32_t probe_ = 0;
    std::vector<Match>* matches_ = nullptr;
    FilterCounts* counts_ = nullptr;
    BitSet is_seen_;
    std::vector<uint32_t> seen_;
};

template <typename Built>
class WordMatchers : public MatcherFactory {
  public:
    WordMatchers(const Threshold& threshold, Simd simd) : threshold_(threshold), simd_(simd) {}

    // A generous guess, for words of which most are different.
    size_t memory_per_value(uint32_t size) const final { return 50 + 14 * size_t{size}; }
    size_t fixed_memory() const final { return sizeof(Built); }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t room) final {
        return std::make_unique<Built>(values, threshold_, simd_, room);
    }

    ProbeSizes probe_sizes() const final { return ProbeSizes::Any; }
    const char* filter_name() const final { return "word"; }

  protected:
    Threshold threshold_;
    Simd simd_;
};

}  // namespace simjoin
