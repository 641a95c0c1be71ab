#include "core/join/batch.h"

#include <algorithm>
#include <numeric>

#include "core/base/large_vector.h"
#include "core/base/radix_sort.h"

namespace simjoin {
namespace {

// Row and value numbers have 32 bits.
constexpr size_t kMaxRows = size_t{1} << 28;

// What the set filters keep for each distinct element.
constexpr size_t kIndexBytesPerElement = 20;

}  // namespace

Batch::Batch(Measure measure, const ElementEquality* equality, Limits limits)
    : limits_(limits), values_(measure, equality) {
    limits_.rows = std::min(limits_.rows, kMaxRows);
    // A budget too small even for that is overrun a little, rather than met one row at a time.
    if (limits_.index != nullptr) {
        index_memory_ = std::min(limits_.index->fixed_memory(), limits_.memory / 2);
    }
}

bool Batch::add(const InputRow& input) {
    pacer_.spend(4 + input.value.set.size() +
                 (input.value.text.size() + input.payload.size()) / 16);
    const uint32_t block = input.block % (1U << kBlockBits);
    const bool has_value =
        !input.is_null && (limits_.blocks == nullptr || limits_.blocks->may_hold(block));
    if (!has_value && !limits_.keeps_nulls) {
        return true;
    }
    Row row(input.order, input.payload, payloads_);
    row.value_ = kNoValue;
    if (has_value) {
        const uint32_t known = values_.count();
        const uint32_t known_elements = values_.elements().size();
        row.value_ = values_.intern(input.value, block);
        if (row.value_ == known && limits_.index != nullptr) {
            index_memory_ += limits_.index->memory_per_value(values_.size_of(known)) +
                             (values_.elements().size() - known_elements) * kIndexBytesPerElement;
        }
    }
    append(rows_, row);

    // seal() needs this for a moment, before any index is built.
    const size_t sorting = std::max(values_.sorting_memory(), rows_.size() * (sizeof(Row) + 8));
    return rows_.size() < limits_.rows &&
           memory() + std::max(index_memory_, sorting) < limits_.memory;
}

size_t Batch::memory() const {
    return values_.memory() + payloads_.memory() + memory_after_append(rows_) +
           values_.count() * sizeof(uint32_t);
}

// An earlier row needs order(earlier) <= order(later), and ~ turns the later one's sign.
std::vector<int64_t> Batch::rank_values(RowRank rank) const {
    std::vector<int64_t> ranks;
    if (rank == RowRank::Any) {
        return ranks;
    }
    ranks.assign(values_.count(), INT64_MAX);
    InterruptPacer pacer;
    for (const Row& row : rows_) {
        if (row.value_ != kNoValue) {
            ranks[row.value_] =
                std::min(ranks[row.value_], rank == RowRank::Earlier ? row.order_ : ~row.order_);
        }
        pacer.spend();
    }
    return ranks;
}

void Batch::seal(RowRank rank) {
    const uint32_t count = values_.count();
    {
        const std::vector<uint32_t> renumbered = values_.sort(rank_values(rank));
        // Rows without a value go last.
        grow_to(first_row_, count + 3);
        for (Row& row : rows_) {
            row.value_ = row.value_ == kNoValue ? kNoValue : renumbered[row.value_];
            ++first_row_[std::min(row.value_, count) + 2];
            pacer_.spend();
        }
    }
    std::partial_sum(first_row_.begin(), first_row_.end(), first_row_.begin());
    radix_sort(rows_, [](const Row& row) { return signed_key(row.order_); });

    std::vector<Row> grouped;
    grouped.reserve(rows_.size() + 1);
    grow_to(grouped, rows_.size());
    for (const Row& row : rows_) {
        grouped[first_row_[std::min(row.value_, count) + 1]++] = row;
        pacer_.spend();
    }
    rows_.swap(grouped);
}

}  // namespace simjoin
