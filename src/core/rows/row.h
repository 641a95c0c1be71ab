// Rows on their way into a join, and as the join holds them.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "core/base/arena.h"
#include "core/measure/value.h"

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
    // Given by a join that keeps the marks of left rows apart from them.
    uint32_t number = 0;
};

// A self-join has only left rows.
enum class Side : uint8_t { Left, Right };

class RowSink {
  public:
    virtual ~RowSink() = default;

    // Copies the row, and returns whether there is room for another.
    virtual bool add(const InputRow& input) = 0;
};

class RowSource {
  public:
    virtual ~RowSource() = default;

    // Adds rows until the sink is full. Returns whether more may follow.
    virtual bool read(RowSink& sink) = 0;
};

class Row {
  public:
    static constexpr size_t kHeldBytes = 8;

    Row() = default;

    // A payload of more than kHeldBytes must outlive the row.
    Row(int64_t order, std::string_view payload, uint32_t number = 0)
        : order_(order), size_and_mark_(static_cast<uint32_t>(payload.size())), number_(number) {
        if (payload.size() == kHeldBytes) {
            std::memcpy(held_.data(), payload.data(), kHeldBytes);
        } else if (payload.size() < kHeldBytes) {
            payload.copy(held_.data(), payload.size());
        } else {
            stored_ = payload.data();
        }
    }

    // Such a payload is copied into the arena.
    Row(int64_t order, std::string_view payload, Arena& arena, uint32_t number = 0)
        : Row(order, payload.size() <= kHeldBytes ? payload : arena.copy(payload, 8), number) {}

    int64_t order() const { return order_; }

    // Aligned to 8 bytes.
    std::string_view payload() const {
        const uint32_t size = size_and_mark_ & ~kMatched;
        return {size <= kHeldBytes ? held_.data() : stored_, size};
    }

    bool is_matched() const { return (size_and_mark_ & kMatched) != 0; }
    uint32_t number() const { return number_; }

  private:
    friend class JoinEngine;

    static constexpr uint32_t kMatched = 1U << 31;

    void set_matched() { size_and_mark_ |= kMatched; }

    int64_t order_ = 0;
    // A payload as small as an id sits in the row, which saves a cache miss for each match.
    union {
        const char* stored_;
        std::array<char, kHeldBytes> held_ = {};
    };
    // Bit fields would be read before they are first written, which is a cache miss.
    uint32_t size_and_mark_ = 0;
    uint32_t number_ = 0;
};

// Rows grouped by value, so that equal values are joined once.
class GroupedRows {
  public:
    virtual ~GroupedRows() = default;

    std::span<Row> rows() { return rows_; }

    // In ascending order. GCC takes a coroutine for cold code, and would not inline it there.
    [[gnu::always_inline]] std::span<Row> rows_of(uint32_t value) {
        return {rows_.data() + first_row_[value], rows_.data() + first_row_[value + 1]};
    }
    // In two steps, since the second reads what the first fetches.
    void prefetch_place_of(uint32_t value) const { __builtin_prefetch(&first_row_[value]); }
    void prefetch_rows_of(uint32_t value) const {
        const Row* first = &rows_[first_row_[value]];
        __builtin_prefetch(first);
        __builtin_prefetch(reinterpret_cast<const char*>(first + 1) - 1);
    }

    // A set has no repeats, and may lie in the scratch space.
    virtual Value value_of(uint32_t value, std::vector<SetElement>& scratch) const = 0;
    virtual uint32_t block_of(uint32_t value) const = 0;

  protected:
    std::vector<Row> rows_;
    std::vector<uint32_t> first_row_;
};

}  // namespace simjoin
