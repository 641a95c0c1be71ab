#include "core/index_format/set_layout.h"

#include <algorithm>

#include "core/base/hash.h"
#include "core/base/paced_sort.h"

namespace simjoin::index {
namespace {

constexpr uint64_t kThousand = 1000;

Token to_token(uint64_t code) {
    return static_cast<Token>(mix(code) >> (64 - kTokenBits));
}

uint64_t summand(Token element) {
    return mix(uint64_t{element} + 1);
}

}  // namespace

void tokens_of(SetElements elements, std::vector<Token>& tokens) {
    tokens.resize(elements.size());
    std::ranges::transform(elements, tokens.begin(),
                           [](const SetElement& element) { return to_token(element.code); });
    paced_sort(tokens);
}

void rarest_ranks(Chars set, uint32_t count, const TokenOrder& order,
                  std::vector<uint64_t>& ranks) {
    ranks.resize(set.size());
    for (uint32_t i = 0; i < set.size(); ++i) {
        ranks[i] = order.rank(set[i]);
    }
    paced_sort(ranks);
    ranks.resize(std::min(count, set.size()));
}

Token SetSegment::token() const {
    return to_token(hash);
}

Token SetSegment::token_without(Token element) const {
    return to_token(hash - summand(element));
}

SetLayout::SetLayout(const Meta& meta)
    : score_(static_cast<uint64_t>(meta.min_score * kThousand)), scheme_(meta.set_scheme) {}

uint32_t SetLayout::least_overlap(uint32_t size) const {
    return std::max(1U, static_cast<uint32_t>(score_ * score_ * size / (kThousand * kThousand)));
}

SizeRange SetLayout::group_of(uint32_t size) {
    uint32_t first = kLeastSegmentedSize;
    while (first + first / 4 <= size) {
        first += first / 4;
    }
    return {first, first + first / 4 - 1};
}

void SetLayout::cut(Chars set, SizeRange group, std::vector<SetSegment>& segments) const {
    // One segment more than the elements in which the group's smallest set can differ from a match.
    const uint64_t differences = (kThousand - score_) * group.min / std::max<uint64_t>(score_, 1);
    const uint64_t count = std::min<uint64_t>(differences + 1, group.min);

    // Tokens are hashes in ascending order, so a segment is a run of them.
    segments.clear();
    uint32_t end = 0;
    for (uint64_t segment = 0; segment < count; ++segment) {
        const uint32_t start = end;
        uint64_t hash = mix(uint64_t{group.min} << 32 | segment);
        for (; end < set.size() && set[end] * count >> kTokenBits == segment; ++end) {
            hash += summand(set[end]);
        }
        segments.push_back({{set.wide() + start, end - start}, hash});
    }
}

}  // namespace simjoin::index
