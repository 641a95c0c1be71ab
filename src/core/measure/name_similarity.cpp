#include "core/measure/name_similarity.h"

#include <bit>
#include <optional>
#include <vector>

#include "core/base/interrupt.h"
#include "core/measure/edit_distance.h"

namespace simjoin {
namespace {

static_assert(uint64_t{kWholeWord} * kMaxValueSize < UINT32_MAX / 2);

constexpr uint32_t kFree = UINT32_MAX;

struct Column {
    int64_t price = 0;
    int64_t slack = 0;  // of its cheapest link to the search tree
    uint32_t row = kFree;
    uint32_t reached_from = 0;
    bool is_in_tree = false;
};

// The Hungarian method, by shortest augmenting paths. It asks for weights as it needs them, so its
// memory is linear however many words there are.
template <typename Weight>
uint64_t assign_rows(uint32_t rows, uint32_t columns, const Weight& weight) {
    SIMJOIN_ASSERT(rows <= columns);
    // The extra column holds the row that is being added.
    std::vector<Column> state(columns + 1);
    std::vector<int64_t> row_prices(rows);
    InterruptPacer pacer;
    for (uint32_t added = 0; added < rows; ++added) {
        for (Column& column : state) {
            column.slack = INT64_MAX;
            column.is_in_tree = false;
        }
        uint32_t at = columns;
        state[at].row = added;
        while (state[at].row != kFree) {
            state[at].is_in_tree = true;
            const uint32_t row = state[at].row;
            uint32_t next = at;
            int64_t least = INT64_MAX;
            for (uint32_t c = 0; c < columns; ++c) {
                Column& column = state[c];
                if (column.is_in_tree) {
                    continue;
                }
                const int64_t slack = row_prices[row] + column.price - weight(row, c);
                if (slack < column.slack) {
                    column.slack = slack;
                    column.reached_from = at;
                }
                // Ties are the rule, and a free column ends the search.
                if (column.slack < least || (column.slack == least && column.row == kFree)) {
                    least = column.slack;
                    next = c;
                }
            }
            for (Column& column : state) {
                if (column.is_in_tree) {
                    row_prices[column.row] -= least;
                    column.price += least;
                } else {
                    column.slack -= least;
                }
            }
            pacer.spend(columns);
            at = next;
        }
        for (; at != columns; at = state[at].reached_from) {
            state[at].row = state[state[at].reached_from].row;
        }
    }
    uint64_t total = 0;
    for (uint32_t c = 0; c < columns; ++c) {
        total += state[c].row == kFree ? 0 : weight(state[c].row, c);
    }
    return total;
}

// Nearly always, no two rows have their best weight in one column.
std::optional<uint64_t> total_without_rivals(std::span<const uint32_t> weights, uint32_t columns) {
    uint64_t total = 0;
    uint64_t taken = 0;
    for (; !weights.empty(); weights = weights.subspan(columns)) {
        const auto best = std::max_element(weights.begin(), weights.begin() + columns);
        const uint64_t bit = *best > 0 ? uint64_t{1} << ((best - weights.begin()) % 64) : 0;
        if ((taken & bit) != 0) {
            return std::nullopt;
        }
        taken |= bit;
        total += *best;
    }
    return total;
}

}  // namespace

int max_pair_edits(uint32_t length_a, uint32_t length_b, uint32_t min_weight) {
    SIMJOIN_ASSERT(min_weight > 0);
    const uint32_t longer = std::max(length_a, length_b);
    const auto is_too_many = [&](uint32_t edits) {
        return edited_weight(edits, longer) < min_weight;
    };
    return static_cast<int>(first_passing(0, longer, is_too_many)) - 1;
}

uint32_t longest_edited_partner(uint32_t length, uint32_t min_weight) {
    const auto is_too_long = [&](uint32_t n) { return edited_weight(n - length, n) < min_weight; };
    return first_passing(length, std::min(2 * length, kMaxValueSize), is_too_long) - 1;
}

uint32_t name_pair_weight(const SignedWord& a, const SignedWord& b, uint32_t min_weight) {
    const auto& [shorter, shorter_bits] = a.text.size() <= b.text.size() ? a : b;
    const auto& [longer, longer_bits] = a.text.size() <= b.text.size() ? b : a;
    const uint32_t surplus = longer.size() - shorter.size();
    const uint64_t only_in_shorter = shorter_bits & ~longer_bits;
    uint32_t weight = 0;
    if (only_in_shorter == 0 && starts_with(longer, shorter)) {
        weight = surplus == 0        ? kWholeWord
                 : has_digit(longer) ? 0
                                     : std::max(start_weight(shorter.size(), longer.size()),
                                                edited_weight(surplus, longer.size()));
    } else {
        // Most pairs are settled by the characters that one has and the other lacks.
        const uint32_t least_edits = std::max<uint32_t>(std::popcount(longer_bits & ~shorter_bits),
                                                        std::popcount(only_in_shorter) + surplus);
        if (edited_weight(least_edits, longer.size()) >= min_weight && !has_digit(shorter) &&
            !has_digit(longer)) {
            const int cutoff = max_pair_edits(shorter.size(), longer.size(), min_weight);
            weight = edited_weight(edit_distance(shorter, longer, cutoff, true), longer.size());
        }
    }
    return weight >= min_weight ? weight : 0;
}

double name_score(uint64_t total, uint32_t words_a, uint32_t words_b) {
    if (total == 0) {
        return 0;
    }
    // One division of whole numbers, so that a score that is 0.8 on paper passes a threshold of
    // 0.8.
    const uint64_t quarters = 3 * std::min(words_a, words_b) + std::max(words_a, words_b);
    return static_cast<double>(4 * total) / static_cast<double>(quarters * kWholeWord);
}

uint64_t min_name_total(const Threshold& threshold, uint32_t words_a, uint32_t words_b) {
    SIMJOIN_ASSERT(threshold.measure() == Measure::NameSimilarity);
    return first_passing(0, kWholeWord * std::min(words_a, words_b), [&](uint32_t total) {
        return threshold.accepts(name_score(total, words_a, words_b));
    });
}

uint64_t best_pairing(std::span<const uint32_t> weights, uint32_t rows, uint32_t columns) {
    SIMJOIN_ASSERT(weights.size() == size_t{rows} * columns);
    if (const std::optional<uint64_t> total = total_without_rivals(weights, columns)) {
        return *total;
    }
    return assign_rows(std::min(rows, columns), std::max(rows, columns), [&](size_t i, size_t j) {
        return rows <= columns ? weights[i * columns + j] : weights[j * columns + i];
    });
}

double name_similarity(const WordList& a, const WordList& b) {
    constexpr size_t kMostStoredWeights = 1 << 16;
    const WordList& fewer = a.size() <= b.size() ? a : b;
    const WordList& more = a.size() <= b.size() ? b : a;
    InterruptPacer pacer;
    const auto weight = [&](uint32_t i, uint32_t j) {
        pacer.spend(fewer[i].size() + more[j].size());
        return name_pair_weight(fewer.signed_word(i), more.signed_word(j));
    };
    if (size_t{a.size()} * b.size() > kMostStoredWeights) {
        return name_score(assign_rows(fewer.size(), more.size(), weight), a.size(), b.size());
    }
    static thread_local std::vector<uint32_t> reusable;
    std::vector<uint32_t>& weights = reusable;
    weights.clear();
    for (uint32_t i = 0; i < fewer.size(); ++i) {
        for (uint32_t j = 0; j < more.size(); ++j) {
            weights.push_back(weight(i, j));
        }
    }
    return name_score(best_pairing(weights, fewer.size(), more.size()), a.size(), b.size());
}

}  // namespace simjoin
