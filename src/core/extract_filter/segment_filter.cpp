#include "core/extract_filter/segment_filter.h"

#include <algorithm>
#include <array>
#include <bit>

namespace simjoin {
namespace {

constexpr int kBitsPerListLog2 = 3;
constexpr size_t kPlacesAtOnce = 256;

// Extension stops here, leaving the rest of a long entity to verification.
constexpr uint32_t kMaxExtension = 64;

}  // namespace

SegmentFilter::SegmentFilter(Dictionary& dictionary, std::span<const SegmentKey> keys)
    : dictionary_(dictionary), walk_(dictionary.options().with_swaps()) {
    check_dictionary_count(keys.size());
    const size_t list_count = std::bit_ceil(std::max<size_t>(keys.size(), 1024));
    bit_shift_ = 64 - std::countr_zero(list_count) - kBitsPerListLog2;
    dictionary.charge((list_count << kBitsPerListLog2) / 8);
    present_.resize((list_count << kBitsPerListLog2) / 64);

    uint64_t lengths_in_use = 0;
    lists_.build(list_count, dictionary, [&](auto add) {
        for (size_t at = 0; at < keys.size();) {
            const uint32_t number = keys[at].entity;
            const Entity& entity = dictionary[number];
            const uint8_t* bytes = bytes_.assign({entity.tokens, entity.size});
            pacer_.spend(entity.size / 16);
            // However long a match is, it keeps the share of the entity that one as long would.
            const uint32_t max_lost = dictionary.options().threshold.max_edits(entity.size);
            // An insertion separates one pair of neighbours, a swap three, and any other edit two.
            const uint32_t max_separated =
                entity.max_edits + max_lost * (dictionary.options().with_swaps() ? 2 : 1);
            for (uint32_t index = 0; index <= entity.max_edits; ++index, ++at) {
                SIMJOIN_ASSERT(keys[at].entity == number && keys[at].index == index);
                const Segment key = keys[at].place;
                const uint64_t bit = hash_key(bytes + key.start, key.length) >> bit_shift_;
                present_[bit / 64] |= uint64_t{1} << (bit % 64);
                lengths_in_use |= uint64_t{1} << key.length;
                const uint32_t max_shift = std::max(index, entity.max_edits - index);
                const Excerpt excerpt(bytes, entity.size, key, max_shift, max_lost, max_separated);
                add(bit >> kBitsPerListLog2, Posting{excerpt, number, key.start, index});
            }
        }
    });
    std::copy_if(kKeyLengths.begin(), kKeyLengths.end(), std::back_inserter(key_lengths_),
                 [&](uint32_t length) { return (lengths_in_use >> length & 1) != 0; });
}

void SegmentFilter::find(std::span<const char32_t> tokens, Candidates& candidates) {
    const uint8_t* bytes = bytes_.assign(tokens);
    for (size_t begin = 0; begin < tokens.size(); begin += kPlacesAtOnce) {
        hits_.clear();
        for (const uint32_t length : key_lengths_) {
            if (begin + length <= tokens.size()) {
                look_up(bytes, begin, std::min(begin + kPlacesAtOnce, tokens.size() - length + 1),
                        length);
            }
        }
        for (const Hit& hit : hits_) {
            __builtin_prefetch(lists_[hit.list].data());
        }
        pacer_.spend(kPlacesAtOnce);
        for (const Hit& hit : hits_) {
            const std::span<const Posting> postings = lists_[hit.list];
            for (const Posting& posting : postings) {
                if (posting.excerpt.passes(bytes + hit.position) &&
                    extends(posting, tokens, hit.position)) {
                    const int64_t start = int64_t{hit.position} - posting.start;
                    candidates.add(posting.entity, start - posting.index, start + posting.index);
                }
            }
            pacer_.spend(postings.size());
        }
    }
}

// Adds the places whose key may be a segment's. Free of branches, since about one in three is.
void SegmentFilter::look_up(const uint8_t* bytes, size_t begin, size_t end, uint32_t key_length) {
    std::array<Hit, kPlacesAtOnce> found;
    size_t count = 0;
    for (size_t position = begin; position < end; ++position) {
        const uint64_t bit = hash_key(bytes + position, key_length) >> bit_shift_;
        found[count] = {static_cast<uint32_t>(position),
                        static_cast<uint32_t>(bit >> kBitsPerListLog2)};
        count += present_[bit / 64] >> (bit % 64) & 1;
    }
    hits_.insert(hits_.end(), found.begin(), found.begin() + count);
}

// Some segment is intact with at most `index` edits before it and the rest after it; see
// probe_window(). The sum of the two sides is only an upper bound, so it is not kept.
bool SegmentFilter::extends(const Posting& posting, std::span<const char32_t> tokens,
                            uint32_t position) {
    const Entity& entity = dictionary_[posting.entity];
    const char32_t* in_entity = entity.tokens + posting.start;
    const char32_t* in_document = tokens.data() + position;
    const auto fits = [&](uint32_t rows, size_t columns, uint32_t edits, auto slide) {
        rows = std::min(rows, kMaxExtension);
        return rows <= edits ||
               walk_.run(static_cast<int32_t>(rows), static_cast<int32_t>(columns),
                         static_cast<int32_t>(edits), slide, [](int32_t, int32_t) { return true; });
    };
    const auto leftward = [&](int32_t row, int32_t column, int32_t most) {
        return common_suffix(in_entity - row, in_document - column, most);
    };
    const auto rightward = [&](int32_t row, int32_t column, int32_t most) {
        return common_prefix(in_entity + row, in_document + column, most);
    };
    return fits(posting.start, position, posting.index, leftward) &&
           fits(entity.size - posting.start, tokens.size() - position,
                entity.max_edits - posting.index, rightward);
}

}  // namespace simjoin
