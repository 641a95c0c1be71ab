#include "core/extract_filter/faerie.h"

#include <algorithm>
#include <functional>

#include "core/base/paced_sort.h"

namespace simjoin {
namespace {

// Sinks to the bottom of the heap, which therefore never changes its shape.
constexpr uint64_t kExhausted = UINT64_MAX;

constexpr uint64_t pair_of(uint64_t high, uint64_t low) {
    return high << 32 | low;
}

constexpr uint32_t high_half(uint64_t pair) {
    return static_cast<uint32_t>(pair >> 32);
}

constexpr uint32_t low_half(uint64_t pair) {
    return static_cast<uint32_t>(pair);
}

}  // namespace

void Faerie::find(std::span<const char32_t> tokens, Candidates& candidates) {
    open_cursors(tokens);
    while (heap_.front() != kExhausted) {
        const uint32_t entity = high_half(heap_.front());
        size_t count = 0;
        cursors_at_entity_.clear();
        do {
            cursors_at_entity_.push_back(low_half(heap_.front()));
            count += cursors_[cursors_at_entity_.back()].occurrence_count;
            advance_top();
            pacer_.spend();
        } while (high_half(heap_.front()) == entity);

        // Lazy-count pruning: too few tokens in the whole block, wherever they are.
        if (count >= index_.bound(entity).min_count) {
            prune(entity, candidates);
        }
    }
}

void Faerie::open_cursors(std::span<const char32_t> tokens) {
    occurrences_.clear();
    for (uint32_t q = 1; q <= FaerieIndex::kMaxGramLength; ++q) {
        for (size_t at = 0; index_.has_grams_of(q) && at + q <= tokens.size(); ++at) {
            const uint32_t list = index_.list_of(&tokens[at], q);
            if (!index_.entities_in(list).empty()) {
                occurrences_.push_back(pair_of(list, at));
            }
            pacer_.spend();
        }
    }
    paced_sort(occurrences_);

    cursors_.clear();
    heap_.clear();
    for (uint32_t i = 0; i < occurrences_.size(); ++i) {
        const uint32_t list = high_half(occurrences_[i]);
        if (i == 0 || list != high_half(occurrences_[i - 1])) {
            const std::span<const uint32_t> entities = index_.entities_in(list);
            heap_.push_back(pair_of(entities.front(), cursors_.size()));
            cursors_.push_back({entities.data() + 1, entities.data() + entities.size(), i, 0});
        }
        ++cursors_.back().occurrence_count;
        pacer_.spend();
    }
    // With an odd size, every parent has two children.
    heap_.resize(heap_.size() | 1, kExhausted);
    std::make_heap(heap_.begin(), heap_.end(), std::greater<>());
}

void Faerie::advance_top() {
    const uint32_t number = low_half(heap_.front());
    Cursor& cursor = cursors_[number];
    const uint64_t item = cursor.next == cursor.end ? kExhausted : pair_of(*cursor.next++, number);
    uint64_t* const heap = heap_.data();
    const size_t size = heap_.size();
    size_t hole = 0;
    for (size_t child = 1; child < size; child = 2 * hole + 1) {
        child += heap[child + 1] < heap[child] ? 1 : 0;
        if (item <= heap[child]) {
            break;
        }
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = item;
}

void Faerie::prune(uint32_t entity, Candidates& candidates) {
    positions_.clear();
    for (const uint32_t number : cursors_at_entity_) {
        const Cursor& cursor = cursors_[number];
        for (uint32_t i = 0; i < cursor.occurrence_count; ++i) {
            positions_.push_back(low_half(occurrences_[cursor.first_occurrence + i]));
        }
    }
    pacer_.spend(positions_.size());
    if (cursors_at_entity_.size() > 1) {
        paced_sort(positions_);
        // Grams of two lengths at one position can both lead to the entity's lists.
        positions_.erase(std::unique(positions_.begin(), positions_.end()), positions_.end());
    }
    for_each_candidate_window(positions_, index_.bound(entity), [&](int64_t first, int64_t last) {
        candidates.add(entity, first, last);
    });
}

}  // namespace simjoin
