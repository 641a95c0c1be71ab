#include "core/index_format/segments.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/index_format/signature.h"

namespace simjoin::index {
namespace {

constexpr uint32_t kCharacterBits = 48;
constexpr uint32_t kFirstLearntId = Shelf::kIds / 2;
static_assert(Shelf::kIds == 1U << (kTreeShift - kCharacterBits));
static_assert(kMaxShortLength < kFirstLearntId);
static_assert((Layout::kMaxLength + 1) * Shelf::kMaxOfALength <= Shelf::kIds - kFirstLearntId);

// What a character adds to a key.
struct KeyField {
    uint32_t bits;
    uint32_t value;
};

KeyField even_field(uint32_t c, uint32_t bits) {
    return {bits, (c ^ c >> 8 ^ c >> 16) & ((1U << bits) - 1)};
}

// A character gets two bits more than the information in its position. That keeps most characters
// apart, and all of a run such as the digits.
KeyField weighted_field(uint32_t c, uint32_t weight) {
    const uint32_t bits = std::max(3U, weight / Layout::kWeightOfABit + 2);
    return weight == 0 ? KeyField{} : KeyField{bits, c * 0x9e3779b1U >> (32 - std::min(bits, 32U))};
}

// The keys that go on from `key` with as many of `count` fields as fit.
template <typename FieldAt>
KeyRange pack_keys(Key key, uint32_t count, bool backwards, FieldAt field_at) {
    uint32_t shift = kCharacterBits;
    for (uint32_t step = 0; step < count; ++step) {
        const KeyField field = field_at(backwards ? count - 1 - step : step);
        if (field.bits > shift) {
            break;
        }
        shift -= field.bits;
        key |= Key{field.value} << shift;
    }
    return {key, key | ((Key{1} << shift) - 1)};
}

}  // namespace

uint64_t segment_signature(Chars text, uint32_t stored_length) {
    return stored_length < kCountedFromLength
               ? character_classes(text)
               : character_counts(text, SegmentEntry::kSignatureBits / 4);
}

int Layout::fit(Chars text) const {
    int fit = 0;
    for (uint32_t i = 0; i < length; ++i) {
        fit += stem[i] == 0 ? 0 : stem[i] == mark_of(text[i]) ? 1 : -2;
    }
    return fit;
}

uint32_t Shelf::id() const {
    return number_ == 0 ? length_ % kIds : kFirstLearntId + length_ * kMaxOfALength + number_;
}

uint32_t Shelf::weight_of(Segment segment) const {
    const uint8_t* first = layout_->weights.data() + segment.start;
    return std::accumulate(first, first + segment.length, 0U);
}

// A character goes to the side of the cut that has the greater half of its weight.
uint32_t Shelf::cut(uint32_t start, uint32_t some, uint32_t all) const {
    if (layout_ == nullptr) {
        return start + some * (length_ - start) / all;
    }
    const uint32_t wanted = 2 * some * weight_of({start, length_ - start});
    uint32_t position = start;
    for (uint32_t weight = 0;
         position < length_ && (2 * weight + layout_->weights[position]) * all < wanted;) {
        weight += layout_->weights[position++];
    }
    return position;
}

Key Shelf::key(TreeId tree_id, Chars text) const {
    const uint32_t start = reads_backwards(tree_id) ? 0 : sort_start(tree_id - kFirstSegmentTree);
    return keys({tree_id, {start, length_ - start}}, text.substr(start, length_ - start)).first;
}

Shelf::KeyedSegment Shelf::segment(uint32_t edits, uint32_t index) const {
    SIMJOIN_ASSERT(index <= edits && edits <= max_edits_);
    if (edits == 0) {
        return {kFirstSegmentTree, {0, length_}};
    }
    const auto tree_for = [&](uint32_t number) { return number * (max_edits_ + 1) / (edits + 1); };
    // The last segment is read backwards, so the last two are free to share what is left evenly.
    const uint32_t last_start = cut(sort_start(tree_for(edits - 1)), 1, 2);
    if (index == edits) {
        return {last_tree(), {last_start, length_ - last_start}};
    }
    const uint32_t start = sort_start(tree_for(index));
    const uint32_t end = index + 1 == edits ? last_start : sort_start(tree_for(index + 1));
    return {static_cast<TreeId>(kFirstSegmentTree + tree_for(index)), {start, end - start}};
}

KeyRange Shelf::keys(const KeyedSegment& keyed, Chars characters) const {
    const Key shelf = tree_key(keyed.tree_id) | Key{id()} << kCharacterBits;
    const bool backwards = reads_backwards(keyed.tree_id);
    if (layout_ != nullptr) {
        const uint8_t* weights = layout_->weights.data() + keyed.segment.start;
        return pack_keys(shelf, characters.size(), backwards,
                         [&](uint32_t i) { return weighted_field(characters[i], weights[i]); });
    }
    // Longer strings get fewer bits a character, so that about half of the string fits in the key.
    const uint32_t bits = length_ <= 12 ? 8 : length_ <= 16 ? 6 : 4;
    return characters.visit([&](auto all) {
        return pack_keys(shelf, characters.size(), backwards,
                         [&](uint32_t i) { return even_field(all[i], bits); });
    });
}

double Shelf::share(const KeyedSegment& keyed) const {
    constexpr std::array<double, 4> kShareByLength{1, 1.0 / 12, 1.0 / 100, 1.0 / 600};
    return layout_ == nullptr
               ? kShareByLength[std::min(keyed.segment.length, 3U)]
               : std::exp2(-static_cast<double>(weight_of(keyed.segment)) / Layout::kWeightOfABit);
}

}  // namespace simjoin::index
