#include "core/batch/batch.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/large_vector.h"

namespace simjoin {
namespace {

// Row and value numbers have 32 bits.
constexpr size_t kMaxRows = size_t{1} << 28;

constexpr uint32_t kNoValue = UINT32_MAX;

}  // namespace

Batch::Batch(Measure measure, const ElementEquality* equality, Limits limits)
    : limits_(limits), values_(measure, equality) {
    limits_.rows = std::min(limits_.rows, kMaxRows);
    // A budget too small even for that is overrun a little, rather than met one row at a time.
    if (limits_.index != nullptr) {
        index_memory_ = std::min(limits_.index->fixed_memory(), limits_.memory / 2);
    }
}

template <typename Intern>
uint32_t Batch::count_for_index(Intern intern) {
    const uint32_t known = values_.count();
    const uint32_t known_elements = values_.elements().size();
    const uint32_t number = intern();
    if (number == known && limits_.index != nullptr) {
        index_memory_ += limits_.index->memory_per_value(values_.size_of(known)) +
                         (values_.elements().size() - known_elements) * kIndexBytesPerElement;
    }
    return number;
}

inline void Batch::intern_waiting() {
    if (std::exchange(is_waiting_, false)) {
        row_values_.back() = count_for_index([&] { return values_.finish_intern(); });
    }
}

bool Batch::add(const InputRow& input) {
    SIMJOIN_ASSERT(!is_sealed());
    pacer_.spend(4 + input.value.set.size() +
                 (input.value.text.size() + input.payload.size()) / 16);
    const uint32_t block = input.block % (1U << kBlockBits);
    const bool has_value =
        !input.is_null && (limits_.blocks == nullptr || limits_.blocks->may_hold(block));
    if (!has_value && !limits_.keeps_nulls) {
        return true;
    }
    intern_waiting();
    // In a table beyond the cache, a string waits for the next row while its slot is fetched.
    constexpr uint32_t kLeastBeyondCache = 1 << 15;
    const Chars text = input.value.text;
    uint32_t value = kNoValue;
    if (has_value && values_.count() >= kLeastBeyondCache && !values_.holds_sets() &&
        ValueTable::is_packed(text)) {
        values_.begin_intern(text, block);
        is_waiting_ = true;
    } else if (has_value) {
        value = count_for_index([&] { return values_.intern(input.value, block); });
    }
    append_new(rows_, input.order, input.payload, payloads_, input.number);
    append(row_values_, value);
    // Adding up the memory is slow. Small rows change it much only when a vector doubles, which is
    // at a multiple of this count.
    constexpr size_t kRowsBetweenCounts = 8;
    const bool is_slight = is_waiting_ && input.payload.size() <= Row::kHeldBytes &&
                           rows_.size() % kRowsBetweenCounts != 0 &&
                           values_.count() % kRowsBetweenCounts != 0;
    return is_slight ? is_below_counts() : has_room();
}

bool Batch::has_room() const {
    // seal() needs this for a moment, before any index is built.
    const size_t sorting = std::max(values_.sorting_memory(), rows_.size() * (sizeof(Row) + 8));
    return is_below_counts() && memory() + std::max(index_memory_, sorting) < limits_.memory;
}

size_t Batch::memory() const {
    return values_.memory() + payloads_.memory() + memory_after_append(rows_) +
           memory_after_append(row_values_) + values_.count() * sizeof(uint32_t);
}

Value Batch::value_of(uint32_t value, std::vector<SetElement>& scratch) const {
    if (!values_.holds_sets()) {
        return {values_.text(value), {}};
    }
    scratch.clear();
    for (const uint32_t token : values_.tokens(value)) {
        scratch.push_back(values_.elements()[token]);
    }
    return {{}, scratch};
}

void Batch::replay(RowSink& sink, const std::function<bool(const Row&)>& leaves_out) {
    intern_waiting();
    std::vector<SetElement> elements;
    uint32_t sealed_value = 0;
    for (uint32_t at = 0; at < rows_.size(); ++at) {
        while (is_sealed() && sealed_value < values_.count() &&
               first_row_[sealed_value + 1] <= at) {
            ++sealed_value;
        }
        const uint32_t value = is_sealed() ? sealed_value : row_values_[at];
        const Row& row = rows_[at];
        if (leaves_out && leaves_out(row)) {
            pacer_.spend();
            continue;
        }
        InputRow input = {{},          value >= values_.count(), 0, row.order(), row.payload(),
                          row.number()};
        if (!input.is_null) {
            input.value = value_of(value, elements);
            input.block = block_of(value);
        }
        sink.add(input);
        pacer_.spend(4 + input.value.size() / 4);
    }
}

// A value's rank is the lowest order of its rows, or for later rows ~ of the highest. Two values
// then have a pair in the wanted order only if rank(a) <= ~rank(b).
std::vector<int64_t> Batch::rank_values(RowRank rank) const {
    std::vector<int64_t> ranks;
    if (rank == RowRank::Any) {
        return ranks;
    }
    ranks.assign(values_.count(), INT64_MAX);
    InterruptPacer pacer;
    for (size_t at = 0; at < rows_.size(); ++at) {
        if (const uint32_t value = row_values_[at]; value != kNoValue) {
            const int64_t order = rows_[at].order();
            ranks[value] = std::min(ranks[value], rank == RowRank::Earlier ? order : ~order);
        }
        pacer.spend();
    }
    return ranks;
}

void Batch::seal(RowRank rank) {
    SIMJOIN_ASSERT(!is_sealed());
    intern_waiting();
    const uint32_t count = values_.count();
    {
        const std::vector<uint32_t> renumbered = values_.sort(rank_values(rank));
        // Rows without a value go last.
        grow_to(first_row_, count + 3);
        for (uint32_t& value : row_values_) {
            value = value == kNoValue ? count : renumbered[value];
            ++first_row_[value + 2];
            pacer_.spend();
        }
    }
    std::partial_sum(first_row_.begin(), first_row_.end(), first_row_.begin());

    std::vector<Row> grouped;
    grouped.reserve(rows_.size() + 1);
    grow_to(grouped, rows_.size());
    constexpr size_t kAhead = 16;
    for (size_t at = 0; at < rows_.size(); ++at) {
        if (at + 2 * kAhead < rows_.size()) {
            __builtin_prefetch(&first_row_[row_values_[at + 2 * kAhead] + 1], 1);
            __builtin_prefetch(&grouped[first_row_[row_values_[at + kAhead] + 1]], 1);
        }
        grouped[first_row_[row_values_[at] + 1]++] = rows_[at];
        pacer_.spend();
    }
    rows_ = std::move(grouped);
    row_values_ = std::vector<uint32_t>();

    const auto by_order = [this](const Row& a, const Row& b) {
        pacer_.spend();
        return a.order() < b.order();
    };
    for (uint32_t value = 0; count < rows_.size() && value < count; ++value) {
        if (const std::span<Row> rows = rows_of(value); !std::ranges::is_sorted(rows, by_order)) {
            std::ranges::sort(rows, by_order);
        }
    }
}

}  // namespace simjoin
