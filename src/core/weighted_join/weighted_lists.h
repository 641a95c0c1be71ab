// The inverted index of the tfidf join.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/matcher/value_table.h"
#include "core/weighted_join/terms.h"

namespace simjoin {

// A term as seen from its token, with its lengths in steps. Lists are read as fast as memory can
// deliver them, hence the packing.
struct [[gnu::packed]] Posting {
    uint32_t value;
    uint8_t weight;
    uint8_t tail;
};

// All that it takes to score an indexed value, in one place.
struct WeightedSet {
    std::span<const uint32_t> tokens;
    Mass mass;
};

// Starts to fetch the first few cache lines; the processor carries on from there. Unless it is
// inlined, GCC takes such a function for one without effect, and drops the call.
template <typename T>
[[gnu::always_inline]] inline void prefetch_start(std::span<const T> items) {
    constexpr size_t kLineBytes = 64;
    const size_t bytes = std::min(items.size_bytes() + kLineBytes - 1, 8 * kLineBytes);
    for (size_t at = 0; at < bytes; at += kLineBytes) {
        __builtin_prefetch(reinterpret_cast<const char*>(items.data()) +
                           std::min(at, items.size_bytes()));
    }
}

class WeightedLists {
  public:
    // So many postings past the end of any list may be prefetched.
    static constexpr size_t kLookAhead = 96;

    explicit WeightedLists(const ValueTable& table);

    static size_t memory_per_value(uint32_t size) {
        // A list is copied while it is sorted.
        return size * (sizeof(Posting) + sizeof(TokenSignature)) + sizeof(Entry) +
               sizeof(WeightedSet);
    }

    // The postings of the values from `begin` to `end`, which are those of one block. The longest
    // tails come first.
    std::span<const Posting> find(uint32_t token, uint32_t begin, uint32_t end) const;

    TokenSignature later_tokens(const Posting& posting) const {
        return signatures_[&posting - postings_.data()];
    }
    const WeightedSet& set_of(uint32_t value) const { return sets_[value]; }

    [[gnu::always_inline]] void prefetch_list(uint32_t token) const {
        prefetch_start(whole_list(token));
    }
    void prefetch_place_of_list(uint32_t token) const { __builtin_prefetch(&starts_[token]); }
    void prefetch_set(uint32_t value) const { __builtin_prefetch(&sets_[value]); }

    size_t memory() const { return memory_of(starts_, postings_, signatures_, sets_); }

  private:
    struct Entry {
        Posting posting;
        TokenSignature later;
    };

    std::span<const Posting> whole_list(uint32_t token) const {
        return {postings_.data() + starts_[token], postings_.data() + starts_[token + 1]};
    }
    void put(size_t at, const Entry& entry) {
        postings_[at] = entry.posting;
        signatures_[at] = entry.later;
    }
    void fill_lists(const ValueTable& table);
    void sort_lists(const ValueTable& table);
    void sort_by_tail(size_t begin, size_t end, std::vector<Entry>& copy);

    std::vector<size_t> starts_;
    std::vector<Posting> postings_;
    std::vector<TokenSignature> signatures_;  // beside the postings
    std::vector<WeightedSet> sets_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
