#include "core/index/training.h"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.h"
#include "core/base/paced_sort.h"
#include "core/index_format/pivotal_prefix.h"
#include "core/index_format/set_layout.h"

namespace simjoin::index {
namespace {

// So that one huge string does not become the whole sample.
constexpr uint32_t kMaxSampledLength = 4096;

// The information in one character: -log2 of the chance that two of them are equal.
double bits_per_character(const Sample& sample) {
    constexpr size_t kClasses = 4096;
    std::vector<double> counts(kClasses);
    double total = 0;
    for (size_t row = 0; row < sample.rows(); ++row) {
        const Chars text = sample[row];
        for (uint32_t i = 0; i < text.size(); ++i) {
            ++counts[text[i] % kClasses];
        }
        total += text.size();
    }
    double squares = 0;
    for (const double count : counts) {
        squares += count * count;
    }
    return std::max(0.5, -std::log2(squares / (total * total)));
}

// Long enough for a gram to be rare, and no longer, since prefixes grow with q. Most of the
// strings must also have room for their pivots, and some to spare.
uint8_t choose_gram_length(const Sample& sample, const Meta& meta, double bits) {
    constexpr double kBitsPerGram = 16;
    std::vector<uint32_t> lengths(sample.rows());
    for (size_t row = 0; row < lengths.size(); ++row) {
        lengths[row] = sample[row].size();
    }
    const auto median = lengths.begin() + static_cast<ptrdiff_t>(lengths.size() / 2);
    std::nth_element(lengths.begin(), median, lengths.end());

    auto q = static_cast<uint8_t>(
        std::clamp<double>(std::round(kBitsPerGram / bits), 2, kMaxGramLength));
    while (q > 2 && meta.long_from(q) > *median - *median / 5) {
        --q;
    }
    return q;
}

// Compares how many postings one set of the sample would meet in another. Partitions take twice
// the space, and so must win clearly, against prefixes that are doing badly.
SetScheme choose_set_scheme(const Sample& sample, const Meta& meta, const TokenOrder& order) {
    constexpr size_t kMaxTokens = 1 << 16;
    constexpr double kTolerableMeetings = 0.2;
    constexpr double kClearWin = 8;
    const SetLayout layout(meta);
    std::vector<Token> prefix_tokens;
    std::vector<Token> segment_tokens;
    std::vector<uint64_t> ranks;
    std::vector<SetSegment> segments;
    size_t row = 0;
    for (; row < sample.rows() && prefix_tokens.size() < kMaxTokens; ++row) {
        const Chars set = sample[row];
        if (set.size() < kLeastSegmentedSize) {
            continue;
        }
        rarest_ranks(set, static_cast<uint32_t>((1 - meta.min_score) * set.size()) + 1, order,
                     ranks);
        for (const uint64_t rank : ranks) {
            prefix_tokens.push_back(TokenOrder::token_of(rank));
        }
        layout.cut(set, SetLayout::group_of(set.size()), segments);
        for (const SetSegment& segment : segments) {
            // A search passes over the segments that are nearly empty.
            if (segment.tokens.size() >= 2) {
                segment_tokens.push_back(segment.token());
            }
        }
    }
    const double row_pairs = static_cast<double>(row) * static_cast<double>(row - 1) / 2;
    paced_sort(prefix_tokens);
    paced_sort(segment_tokens);
    const double by_prefix = equal_pairs(prefix_tokens);
    return by_prefix >
                   std::max(kTolerableMeetings * row_pairs, kClearWin * equal_pairs(segment_tokens))
               ? SetScheme::Partitions
               : SetScheme::Prefixes;
}

TokenOrder count_tokens(const Sample& sample, const Meta& meta) {
    std::vector<uint32_t> counts(TokenOrder::kBuckets);
    InterruptPacer pacer;
    for (size_t row = 0; row < sample.rows(); ++row) {
        const Chars value = sample[row];
        if (meta.kind == ValueKind::Strings) {
            for_each_gram(value, meta.q,
                          [&](Token token, uint32_t) { ++counts[TokenOrder::bucket(token)]; });
        } else {
            for (uint32_t i = 0; i < value.size(); ++i) {
                ++counts[TokenOrder::bucket(value[i])];
            }
        }
        pacer.spend(value.size());
    }
    return TokenOrder::from_counts(counts);
}

}  // namespace

Sample::Sample(const Meta& meta, size_t capacity)
    : kind_(meta.kind),
      least_size_(meta.kind == ValueKind::Strings ? meta.long_from() : 1),
      capacity_(capacity / (sizeof(char32_t) + sizeof(uint32_t))) {}

bool Sample::takes(uint32_t size) const {
    return size >= least_size_ && (kind_ == ValueKind::Strings || size <= kMaxPostedSetSize);
}

void Sample::add(Chars value) {
    if (is_full() || !takes(value.size())) {
        return;
    }
    const bool is_set = kind_ == ValueKind::Sets;
    const uint32_t size = is_set ? value.size() : std::min(value.size(), kMaxSampledLength);
    for (uint32_t i = 0; i < size; ++i) {
        characters_.push_back(value[i]);
    }
    ends_.push_back(static_cast<uint32_t>(characters_.size()));
}

size_t Sample::stored_bytes() const {
    return rows() * (Leaf::kSlotSize + ValueEntry::kFixedSize) +
           characters_.size() * (kind_ == ValueKind::Sets ? sizeof(Token) : 1);
}

Chars Sample::operator[](size_t row) const {
    const uint32_t start = row == 0 ? 0 : ends_[row - 1];
    return {characters_.data() + start, ends_[row] - start};
}

TokenOrder learn(const Sample& sample, Meta& meta) {
    SIMJOIN_ASSERT(sample.rows() > 0);
    meta.is_trained = 1;
    meta.sample_rows = static_cast<uint32_t>(sample.rows());
    if (meta.kind == ValueKind::Strings) {
        constexpr double kSmallAlphabetBits = 2.5;
        const double bits = bits_per_character(sample);
        meta.signature_width = bits < kSmallAlphabetBits ? 2 : 1;
        meta.q = meta.q != 0 ? meta.q : choose_gram_length(sample, meta, bits);
    }
    TokenOrder order = count_tokens(sample, meta);
    if (meta.kind == ValueKind::Sets && meta.set_scheme == SetScheme::Undecided) {
        meta.set_scheme = choose_set_scheme(sample, meta, order);
    }
    return order;
}

}  // namespace simjoin::index
