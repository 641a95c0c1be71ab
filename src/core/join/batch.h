#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/base/arena.h"
#include "core/base/interrupt.h"
#include "core/join/block_filter.h"
#include "core/join/matcher.h"
#include "core/join/value_table.h"

namespace simjoin {

// Blocks are hashes: rows in different blocks never match, and the host checks those that do.
constexpr uint32_t kBlockBits = 23;

struct InputRow {
    Value value;
    bool is_null = false;
    uint32_t block = 0;
    // The row's place in its source, or the key by which the join wants its pairs ordered.
    int64_t order = 0;
    // Comes back with every match of the row.
    std::string_view payload;
};

class Row {
  public:
    static constexpr size_t kHeldBytes = 8;

    Row() = default;

    // A payload of more than kHeldBytes must outlive the row.
    Row(int64_t order, std::string_view payload)
        : order_(order), payload_size_(static_cast<uint32_t>(payload.size())) {
        if (payload.size() <= kHeldBytes) {
            payload.copy(held_.data(), payload.size());
        } else {
            stored_ = payload.data();
        }
    }

    // Such a payload is copied into the arena.
    Row(int64_t order, std::string_view payload, Arena& arena)
        : Row(order, payload.size() <= kHeldBytes ? payload : arena.copy(payload, 8)) {}

    int64_t order() const { return order_; }

    // Aligned to 8 bytes.
    std::string_view payload() const {
        return {payload_size_ <= kHeldBytes ? held_.data() : stored_, payload_size_};
    }

    bool is_matched() const { return is_matched_ != 0; }
    void set_matched() { is_matched_ = 1; }

  private:
    friend class Batch;

    int64_t order_ = 0;
    // A payload as small as an id sits in the row, which saves a cache miss for each match.
    union {
        const char* stored_;
        std::array<char, kHeldBytes> held_ = {};
    };
    uint32_t payload_size_ : 31 = 0;
    uint32_t is_matched_ : 1 = 0;
    uint32_t value_ = 0;
};

// Which of two matching rows must come first, as in `a.id < b.id`.
enum class RowRank : uint8_t { Any, Earlier, Later };

// Rows held in memory and grouped by value, so that equal values are joined once.
class Batch {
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

    // Copies the row, and returns whether there is room for another.
    bool add(const InputRow& input);

    // Sorts the values and groups the rows. Nothing may be added afterwards.
    void seal(RowRank rank);

    const ValueTable& values() const { return values_; }
    std::span<Row> rows() { return rows_; }

    // After seal(), in ascending order.
    std::span<Row> rows_of(uint32_t value) {
        return {rows_.data() + first_row_[value], rows_.data() + first_row_[value + 1]};
    }
    void prefetch_rows_of(uint32_t value) const { __builtin_prefetch(&rows_[first_row_[value]]); }

    static constexpr uint32_t kNoValue = UINT32_MAX;
    static uint32_t value_of(const Row& row) { return row.value_; }

    // Without the index.
    size_t memory() const;

  private:
    std::vector<int64_t> rank_values(RowRank rank) const;

    Limits limits_;
    ValueTable values_;
    std::vector<Row> rows_;
    std::vector<uint32_t> first_row_;
    Arena payloads_;
    size_t index_memory_ = 0;
    InterruptPacer pacer_;
};

class RowSource {
  public:
    virtual ~RowSource() = default;

    // Adds rows until the batch is full. Returns whether more may follow.
    virtual bool read(Batch& batch) = 0;
};

}  // namespace simjoin
