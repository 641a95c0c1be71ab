#include "core/extract/segment_filter.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/edit_join/partition.h"

namespace simjoin {
namespace {

// A segment is looked up by its first few characters. Each length in use costs a look-up at every
// place in the document, so there are few.
constexpr std::array<uint32_t, 9> kKeyLengths = {32, 16, 8, 6, 5, 4, 3, 2, 1};

// Zeros on both sides of the bytes, so that keys and sketches are read without a bounds check.
constexpr size_t kPadding = 48;

constexpr int kBitsPerListLog2 = 3;
constexpr uint32_t kMaxSketchShift = 8;
constexpr size_t kPlacesAtOnce = 256;

// Extension stops here, leaving the rest of a long entity to verification.
constexpr uint32_t kMaxExtension = 64;

using Bytes16 = uint8_t __attribute__((vector_size(16)));

template <typename T>
T load(const void* source) {
    T value;
    std::memcpy(&value, source, sizeof value);
    return value;
}

uint32_t key_length_of(Segment segment) {
    return *std::find_if(kKeyLengths.begin(), kKeyLengths.end(),
                         [&](uint32_t length) { return length <= segment.length; });
}

uint64_t hash_key(const uint8_t* key, uint32_t length) {
    constexpr uint64_t kMultiplier = 0x9e3779b97f4a7c15;
    const uint32_t unused_bits = length < 8 ? 64 - 8 * length : 0;
    const auto head = load<uint64_t>(key);
    uint64_t hash = std::endian::native == std::endian::little ? head << unused_bits >> unused_bits
                                                               : head >> unused_bits;
    for (uint32_t at = 8; at < length; at += 8) {
        hash = std::rotl(hash * kMultiplier, 29) ^ load<uint64_t>(key + at);
    }
    return (hash ^ (hash >> 31)) * kMultiplier;
}

}  // namespace

// Calls visit(hash, key length, posting).
template <typename Visit>
void SegmentFilter::for_each_segment(std::span<const uint32_t> entities, Visit visit) {
    const Threshold& threshold = dictionary_.options().threshold;
    for (const uint32_t number : entities) {
        const Entity& entity = dictionary_[number];
        const uint8_t* bytes = load_bytes({entity.tokens, entity.size});
        // However long a match is, it keeps the share of the entity that one as long would.
        const uint32_t max_lost = threshold.max_edits(entity.size);
        const uint32_t last_sketch = entity.size - std::min(entity.size, kSketchSize);
        for (uint32_t index = 0; index <= entity.max_edits; ++index) {
            const Segment segment = even_segment(entity.size, entity.max_edits + 1, index);
            const uint32_t key_length = key_length_of(segment);
            const uint32_t lead =
                key_length >= 8 && segment.start >= kSketchSize
                    ? kSketchSize
                    : segment.start -
                          std::min(last_sketch, segment.start - std::min(segment.start, 6U));
            Posting posting = {{}, number, segment.start, index, 0, 0, kSketchSize};
            const uint32_t max_shift = std::max(index, entity.max_edits - index);
            if (max_shift <= kMaxSketchShift) {
                std::memcpy(posting.sketch.data(), bytes + segment.start - lead, kSketchSize);
                posting.lead = static_cast<uint8_t>(lead);
                posting.max_shift = static_cast<uint8_t>(max_shift);
                posting.max_lost = static_cast<uint8_t>(max_lost);
            }
            visit(hash_key(bytes + segment.start, key_length), key_length, posting);
        }
    }
}

SegmentFilter::SegmentFilter(Dictionary& dictionary, std::span<const uint32_t> entities)
    : dictionary_(dictionary) {
    size_t segment_count = 0;
    for (const uint32_t entity : entities) {
        segment_count += dictionary[entity].max_edits + 1;
    }
    check_dictionary_count(segment_count);
    const size_t list_count = std::bit_ceil(std::max<size_t>(segment_count, 1024));
    bit_shift_ = 64 - std::countr_zero(list_count) - kBitsPerListLog2;
    dictionary.charge((list_count << kBitsPerListLog2) / 8);
    present_.resize((list_count << kBitsPerListLog2) / 64);

    uint64_t lengths_in_use = 0;
    lists_.build(list_count, dictionary, [&](auto add) {
        for_each_segment(entities, [&](uint64_t hash, uint32_t length, const Posting& posting) {
            const uint64_t bit = hash >> bit_shift_;
            present_[bit / 64] |= uint64_t{1} << (bit % 64);
            lengths_in_use |= uint64_t{1} << length;
            add(bit >> kBitsPerListLog2, posting);
        });
    });
    std::copy_if(kKeyLengths.begin(), kKeyLengths.end(), std::back_inserter(key_lengths_),
                 [&](uint32_t length) { return (lengths_in_use >> length & 1) != 0; });
}

const uint8_t* SegmentFilter::load_bytes(std::span<const char32_t> tokens) {
    bytes_.resize(tokens.size() + 2 * kPadding);
    uint8_t* const bytes = bytes_.data() + kPadding;
    std::transform(tokens.begin(), tokens.end(), bytes,
                   [](char32_t c) { return static_cast<uint8_t>(c + 37 * (c >> 8)); });
    std::memset(bytes + tokens.size(), 0, kPadding);
    pacer_.spend(1 + tokens.size() / 16);
    return bytes;
}

void SegmentFilter::find(std::span<const char32_t> tokens, Candidates& candidates) {
    const uint8_t* bytes = load_bytes(tokens);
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
                if (sketch_passes(posting, bytes + hit.position) &&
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

// A character of the entity that stands nowhere near its place in the document costs an edit.
bool SegmentFilter::sketch_passes(const Posting& posting, const uint8_t* segment) {
    const auto sketch = load<Bytes16>(posting.sketch.data());
    const uint8_t* aligned = segment - posting.lead;
    auto kept = (sketch == 0) | (sketch == load<Bytes16>(aligned));
    for (int shift = 1; shift <= posting.max_shift; ++shift) {
        kept |=
            (sketch == load<Bytes16>(aligned - shift)) | (sketch == load<Bytes16>(aligned + shift));
    }
    const auto lost = ~kept & 1;
    const auto halves = load<std::array<uint64_t, 2>>(&lost);
    return (halves[0] + halves[1]) * 0x0101010101010101 >> 56 <= posting.max_lost;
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
