#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/base/arena.h"
#include "core/base/bit_set.h"
#include "core/base/interrupt.h"
#include "core/matcher/matcher.h"
#include "core/matcher/value_table.h"
#include "core/rows/row.h"

namespace simjoin {

// What the set filters keep for each distinct element.
constexpr size_t kIndexBytesPerElement = 20;

// Which of two matching rows must come first, as in `a.id < b.id`.
enum class RowRank : uint8_t { Any, Earlier, Later };

// Turns away most rows whose block a sorted table lacks, before any work is spent on them.
class BlockFilter {
  public:
    explicit BlockFilter(const ValueTable& table)
        : mask_(static_cast<uint32_t>(std::bit_ceil(8 * table.classes().size() + 64) - 1)),
          blocks_(mask_) {
        for (const SizeClass& values : table.classes()) {
            blocks_.insert(values.block & mask_);
        }
    }

    bool may_hold(uint32_t block) const { return blocks_.contains(block & mask_); }

  private:
    uint32_t mask_;
    BitSet blocks_;
};

// Rows held in memory. They are grouped once the batch is sealed.
class Batch final : public RowSink, public GroupedRows {
  public:
    struct Limits {
        size_t memory;
        size_t rows = SIZE_MAX;
        // Counts the index that will be built over the batch, if any.
        const MatcherFactory* index = nullptr;
        bool keeps_nulls = false;
        // Rows in other blocks are taken to have no value.
        const BlockFilter* blocks = nullptr;
    };

    Batch(Measure measure, const ElementEquality* equality, Limits limits);

    bool add(const InputRow& input) override;

    bool has_room() const;
    void limit_values(size_t count) { max_values_ = count; }

    // Sorts the values and groups the rows.
    void seal(RowRank rank);

    // Until it is sealed, a large table may lack the last value.
    const ValueTable& values() const { return values_; }

    Value value_of(uint32_t value, std::vector<SetElement>& scratch) const override;
    uint32_t block_of(uint32_t value) const override { return values_.block_of(value); }

    // Copies the rows, less any that are to be left out, to a sink that has room for them all.
    void replay(RowSink& sink, const std::function<bool(const Row&)>& leaves_out = {});

    // Without the index.
    size_t memory() const;

  private:
    template <typename Intern>
    uint32_t count_for_index(Intern intern);
    void intern_waiting();
    bool is_sealed() const { return !first_row_.empty(); }
    bool is_below_counts() const {
        return rows_.size() < limits_.rows && values_.count() < max_values_;
    }
    std::vector<int64_t> rank_values(RowRank rank) const;

    Limits limits_;
    ValueTable values_;
    // The value of each row, until the batch is sealed.
    std::vector<uint32_t> row_values_;
    // Whether the last row's has only begun to be interned.
    bool is_waiting_ = false;
    size_t max_values_ = SIZE_MAX;
    Arena payloads_;
    size_t index_memory_ = 0;
    InterruptPacer pacer_;
};

}  // namespace simjoin
