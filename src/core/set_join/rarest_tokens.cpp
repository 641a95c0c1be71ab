#include "core/set_join/rarest_tokens.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/base/radix_sort.h"

namespace simjoin {

RarestTokens::RarestTokens(const ValueTable& table)
    : present_(table.elements().size() / 64 + 1), present_words_(present_.size() / 64 + 1) {
    std::vector<uint32_t>& frequencies = ranks_;
    grow_to(frequencies, table.elements().size());
    InterruptPacer pacer;
    for (uint32_t value = 0; value < table.count(); ++value) {
        table.prefetch(std::min(value + 2, table.count() - 1));
        for (const uint32_t token : table.tokens(value)) {
            ++frequencies[token];
        }
        pacer.spend(1 + table.size_of(value));
    }
    std::vector<uint32_t> by_frequency;
    grow_to(by_frequency, frequencies.size());
    std::iota(by_frequency.begin(), by_frequency.end(), 0);
    radix_sort(by_frequency, [&](uint32_t token) { return uint64_t{frequencies[token]}; });
    for (uint32_t rank = 0; rank < by_frequency.size(); ++rank) {
        ranks_[by_frequency[rank]] = rank;
        pacer.spend();
    }
}

// Marking the ranks and reading them back in order has none of a sort's unpredictable branches.
void RarestTokens::select_by_bitmap(std::span<const uint32_t> tokens, uint32_t count) {
    uint32_t* const ranks = selected_.data() + count;
    uint64_t* const present = present_.data();
    uint64_t* const present_words = present_words_.data();
    for (size_t i = 0; i < tokens.size(); ++i) {
        const uint32_t rank = ranks[i] = ranks_[tokens[i]];
        present[rank / 64] |= uint64_t{1} << (rank % 64);
        present_words[rank / 4096] |= uint64_t{1} << (rank / 64 % 64);
    }
    uint32_t found = 0;
    for (uint32_t top = 0; found < count; ++top) {
        for (uint64_t words = present_words[top]; words != 0 && found < count; words &= words - 1) {
            const uint32_t word = top * 64 + std::countr_zero(words);
            for (uint64_t bits = present[word]; bits != 0 && found < count; bits &= bits - 1) {
                selected_[found++] = word * 64 + std::countr_zero(bits);
            }
        }
    }
    for (const uint32_t rank : std::span(ranks, tokens.size())) {
        present[rank / 64] = 0;
    }
    std::fill(present_words_.begin(), present_words_.end(), 0);
}

std::span<const uint32_t> RarestTokens::select(std::span<const uint32_t> tokens, uint32_t count) {
    if (selected_.size() < tokens.size() + count) {
        selected_.resize(tokens.size() + count);
    }
    if (present_words_.size() <= 8 * tokens.size()) {
        select_by_bitmap(tokens, count);
    } else {
        const auto end = std::transform(tokens.begin(), tokens.end(), selected_.begin(),
                                        [&](uint32_t token) { return ranks_[token]; });
        std::partial_sort(selected_.begin(), selected_.begin() + count, end);
    }
    return {selected_.data(), count};
}

}  // namespace simjoin
