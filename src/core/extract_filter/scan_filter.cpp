#include "core/extract_filter/scan_filter.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

using Group = ScanFilter::Group;

// Lanes are checked once in so many characters, and so a candidate covers that many starts.
constexpr int64_t kStartsPerCheck = 16;

uint8_t class_of(char32_t c) {
    return byte_of(c) % 64;
}

// EditColumn for a vector of entities, searching with the end left free.
template <typename Vector, bool kSwaps>
struct Columns {
    static constexpr size_t kWidth = sizeof(Vector) / sizeof(uint32_t);

    Vector up;
    Vector down;
    Vector level;
    Vector last_matches;
    Vector excess;
    // Has its top bit set in the lanes that have matched since it was cleared.
    Vector matched;

    [[gnu::always_inline]] void start(const Group& group, size_t lane) {
        std::memcpy(&up, &group.rows[lane], sizeof up);
        std::memcpy(&excess, &group.excess[lane], sizeof excess);
        down = matched = level = last_matches = Vector{};
    }

    [[gnu::always_inline]] void advance(const uint32_t* masks) {
        Vector matches;
        std::memcpy(&matches, masks, sizeof matches);
        if constexpr (kSwaps) {
            const Vector swaps = (matches & ~level) << 1 & last_matches;
            last_matches = matches;
            matches |= swaps;
        }
        level = (((matches & up) + up) ^ up) | matches | down;
        const Vector grew = down | ~(level | up);
        const Vector shrank = level & up;
        up = (shrank + shrank) | ~(level | (grew + grew));
        down = (grew + grew) & level;
        excess += (grew >> 31) - (shrank >> 31);
        matched |= excess;
    }

    [[gnu::always_inline]] void report(const uint32_t* entities, int64_t first, int64_t last,
                                       Candidates& candidates) {
        const Vector flags = matched >> 31;
        matched = Vector{};
        std::array<uint64_t, kWidth / 2> pairs;
        std::memcpy(pairs.data(), &flags, sizeof flags);
        if (std::accumulate(pairs.begin(), pairs.end(), uint64_t{0}) == 0) {
            return;
        }
        for (size_t lane = 0; lane < kWidth; ++lane) {
            if (flags[lane] != 0) {
                candidates.add(entities[lane], first, last);
            }
        }
    }
};

// Runs backwards, so as to find where matches start. Each step waits for the one before, so two
// vectors go side by side.
template <typename Vector, bool kSwaps>
[[gnu::always_inline]] inline void scan_with(const Group& group, std::span<const uint8_t> classes,
                                             Candidates& candidates) {
    constexpr size_t kWidth = Columns<Vector, kSwaps>::kWidth;
    for (size_t lane = 0; lane < ScanFilter::kLanes; lane += 2 * kWidth) {
        Columns<Vector, kSwaps> low;
        Columns<Vector, kSwaps> high;
        low.start(group, lane);
        high.start(group, lane + kWidth);
        for (int64_t last = std::ssize(classes) - 1; last >= 0; last -= kStartsPerCheck) {
            const int64_t first = std::max<int64_t>(0, last + 1 - kStartsPerCheck);
            for (int64_t at = last; at >= first; --at) {
                const uint32_t* masks = &group.matches[classes[at]][lane];
                low.advance(masks);
                high.advance(masks + kWidth);
            }
            low.report(&group.entities[lane], first, last, candidates);
            high.report(&group.entities[lane + kWidth], first, last, candidates);
        }
    }
}

using Vector4 = uint32_t __attribute__((vector_size(16)));

template <bool kSwaps>
void scan_portable(const Group& group, std::span<const uint8_t> classes, Candidates& candidates) {
    scan_with<Vector4, kSwaps>(group, classes, candidates);
}

#ifdef __x86_64__
using Vector8 = uint32_t __attribute__((vector_size(32)));

template <bool kSwaps>
[[gnu::target("avx2")]] void scan_avx2(const Group& group, std::span<const uint8_t> classes,
                                       Candidates& candidates) {
    scan_with<Vector8, kSwaps>(group, classes, candidates);
}
#endif

// The bits below an entity's rows match every character, and so stay at distance 0.
void place(const Entity& entity, uint32_t lane, Group& group) {
    const uint32_t rows = std::min(entity.size, ScanFilter::kMaxRows);
    SIMJOIN_ASSERT(rows > entity.max_edits);
    group.rows[lane] = UINT32_MAX << (ScanFilter::kMaxRows - rows);
    group.excess[lane] = rows - entity.max_edits - 1;
    for (Group::Lanes& matches : group.matches) {
        matches[lane] = ~group.rows[lane];
    }
    for (uint32_t i = 0; i < rows; ++i) {
        group.matches[class_of(entity.tokens[i])][lane] |= 1U << (ScanFilter::kMaxRows - 1 - i);
    }
}

}  // namespace

ScanFilter::ScanFilter(Dictionary& dictionary, std::span<const uint32_t> entities)
    : scan_(dictionary.options().with_swaps() ? scan_portable<true> : scan_portable<false>) {
#ifdef __x86_64__
    if (std::min(dictionary.options().simd, best_simd()) >= Simd::Avx2) {
        scan_ = dictionary.options().with_swaps() ? scan_avx2<true> : scan_avx2<false>;
    }
#endif
    const size_t group_count = (entities.size() + kLanes - 1) / kLanes;
    dictionary.charge(group_count * sizeof(Group));
    groups_.reserve(group_count);
    for (size_t i = 0; i < entities.size(); ++i) {
        if (i % kLanes == 0) {
            // A lane left at zero never goes negative.
            groups_.emplace_back();
            check_interrupts();
        }
        groups_.back().entities[i % kLanes] = entities[i];
        place(dictionary[entities[i]], i % kLanes, groups_.back());
    }
}

void ScanFilter::find(std::span<const char32_t> tokens, Candidates& candidates) {
    classes_.resize(std::min<size_t>(tokens.size(), candidates.start_count() + 2 * kMaxRows));
    std::transform(tokens.begin(), tokens.begin() + std::ssize(classes_), classes_.begin(),
                   class_of);
    InterruptPacer pacer;
    for (const Group& group : groups_) {
        scan_(group, classes_, candidates);
        pacer.spend(classes_.size());
    }
}

}  // namespace simjoin
