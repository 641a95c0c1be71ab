#include "core/index_format/pivotal_prefix.h"

#include <algorithm>

namespace simjoin::index {
namespace {

uint64_t rank_of(uint64_t ranked) {
    return ranked >> kSizeBits;
}

uint32_t position_of(uint64_t ranked) {
    return ranked & ((1U << kSizeBits) - 1);
}

}  // namespace

void PivotalPrefix::assign(Chars text, uint32_t q, uint32_t edits, const TokenOrder& order) {
    SIMJOIN_ASSERT(text.size() >= q * (edits + 1));
    ranked_.clear();
    for_each_gram(text, q, [&](Token token, uint32_t position) {
        ranked_.push_back(order.rank(token) << kSizeBits | position);
    });
    // Any q * edits + 1 grams include edits + 1 disjoint ones.
    const auto enough = ranked_.begin() + (q * edits + 1);
    std::nth_element(ranked_.begin(), enough - 1, ranked_.end());
    std::sort(ranked_.begin(), enough);

    take_prefix(q, edits + 1);
    choose_pivots(q, edits + 1);
    list_grams();
}

void PivotalPrefix::take_prefix(uint32_t q, uint32_t pivots) {
    prefix_.clear();
    for (uint32_t disjoint = 0; disjoint < pivots;) {
        const uint64_t next = ranked_[prefix_.size()];
        const uint32_t position = position_of(next);
        prefix_.insert(std::ranges::lower_bound(prefix_, position, {}, &Occurrence::position),
                       {position, TokenOrder::weight_of(rank_of(next))});
        disjoint = 0;
        uint32_t free_from = 0;
        for (const Occurrence& gram : prefix_) {
            const bool fits = gram.position >= free_from;
            disjoint += fits ? 1 : 0;
            free_from = fits ? gram.position + q : free_from;
        }
    }
}

// least(i, j) is the least weight of j disjoint grams among the first i by position.
void PivotalPrefix::choose_pivots(uint32_t q, uint32_t pivots) {
    constexpr uint64_t kImpossible = uint64_t{1} << 62;
    least_weights_.assign((prefix_.size() + 1) * (pivots + 1), kImpossible);
    const auto least = [&](size_t i, size_t j) -> uint64_t& {
        return least_weights_[i * (pivots + 1) + j];
    };
    const auto clear_of = [&](size_t i) {
        const uint32_t position = prefix_[i].position;
        while (i > 0 && prefix_[i - 1].position + q > position) {
            --i;
        }
        return i;
    };

    least(0, 0) = 0;
    for (size_t i = 0; i < prefix_.size(); ++i) {
        const size_t earlier = clear_of(i);
        least(i + 1, 0) = 0;
        for (uint32_t j = 1; j <= pivots; ++j) {
            least(i + 1, j) = std::min(least(i, j), least(earlier, j - 1) + prefix_[i].weight);
        }
    }

    pivot_positions_.resize(pivots);
    for (size_t i = prefix_.size(), j = pivots; j > 0;) {
        if (least(i, j) == least(i - 1, j)) {
            --i;
        } else {
            pivot_positions_[--j] = prefix_[i - 1].position;
            i = clear_of(i - 1);
        }
    }
}

void PivotalPrefix::list_grams() {
    grams_.clear();
    uint8_t pivots = 0;
    for (const uint64_t ranked : std::span(ranked_).first(prefix_.size())) {
        const Token token = TokenOrder::token_of(rank_of(ranked));
        const uint32_t position = position_of(ranked);
        if (!grams_.empty() && grams_.back().token == token) {
            grams_.back().position = Posting::kAnywhere;
        } else {
            grams_.push_back(
                {token, static_cast<uint16_t>(std::min<uint32_t>(position, Posting::kAnywhere)),
                 PrefixGram::kNotPivot});
        }
        if (std::ranges::binary_search(pivot_positions_, position)) {
            grams_.back().pivot_number = std::min(grams_.back().pivot_number, pivots++);
        }
    }

    // The last gram can occur again beyond the prefix, and the other string's pivot may be there.
    const uint64_t last = rank_of(ranked_[prefix_.size() - 1]);
    if (std::ranges::any_of(std::span(ranked_).subspan(prefix_.size()),
                            [&](uint64_t ranked) { return rank_of(ranked) == last; })) {
        grams_.back().position = Posting::kAnywhere;
    }
    end_ = static_cast<uint16_t>(last >> (TokenOrder::kRankBits - 16));
}

}  // namespace simjoin::index
