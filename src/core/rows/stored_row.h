// A row as temporary files and shuffles hold it. It never outlives a join, so the format may
// change.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "core/filter/key_scheme.h"
#include "core/measure/measure.h"
#include "core/rows/row.h"

namespace simjoin {

// A header, the payload and the value, each padded to 8 bytes. A set is the number of bytes that
// follow, its codes in ascending order, and, if any element has bytes, the length and bytes of
// each.
class StoredRow {
  public:
    enum class Layout : uint32_t { Null, Narrow, Wide, Set };

    static constexpr int kHashBits = kValueHashBits;

    struct Header {
        int64_t order;
        uint32_t number;
        uint32_t payload_size;
        uint32_t block : 30;
        Layout layout : 2;
        // The size, and below it a hash of the value, so that equal values sort together.
        uint32_t rank;
    };

    // For input(), the bytes must be aligned to 4. A PairTest needs them aligned to 8, and a
    // readable word after them.
    explicit StoredRow(const char* bytes) : bytes_(bytes) {}

    // No row.
    StoredRow() = default;
    explicit operator bool() const { return bytes_ != nullptr; }

    Header header() const {
        Header header;
        std::memcpy(&header, bytes_, sizeof header);
        return header;
    }
    bool is_null() const { return header().layout == Layout::Null; }
    uint32_t size() const { return header().rank >> kHashBits; }
    std::string_view payload() const { return {bytes_ + sizeof(Header), header().payload_size}; }

    // Values with equal bytes are equal.
    std::string_view value_bytes() const {
        const char* start = value_start();
        switch (header().layout) {
            case Layout::Set:
                return {start, sizeof(uint64_t) + word_at(start)};
            case Layout::Wide:
                return {start, size() * sizeof(char32_t)};
            default:
                return {start, size()};
        }
    }

    // For rows of one rank.
    bool same_value(StoredRow other) const {
        return header().block == other.header().block && value_bytes() == other.value_bytes();
    }

    std::string_view bytes() const {
        const std::string_view value = value_bytes();
        return {bytes_, static_cast<size_t>(value.data() - bytes_) + padded(value.size())};
    }

    Chars text() const {
        return header().layout == Layout::Wide
                   ? Chars(reinterpret_cast<const char32_t*>(value_start()), size())
                   : Chars(reinterpret_cast<const uint8_t*>(value_start()), size());
    }

    std::span<const uint64_t> codes() const {
        SIMJOIN_ASSERT(reinterpret_cast<uintptr_t>(bytes_) % 8 == 0);
        return {reinterpret_cast<const uint64_t*>(value_start()) + 1, size()};
    }
    bool has_element_bytes() const { return word_at(value_start()) > size() * sizeof(uint64_t); }

    // A set is unpacked into the scratch space.
    Value value(std::vector<SetElement>& scratch) const {
        return header().layout == Layout::Set ? Value{{}, unpack_set(scratch)} : Value{text(), {}};
    }
    InputRow input(std::vector<SetElement>& scratch) const;

    static void set_order(char* bytes, int64_t order) {
        std::memcpy(bytes + offsetof(Header, order), &order, sizeof order);
    }

    static constexpr size_t padded(size_t size) { return (size + 7) & ~size_t{7}; }

  private:
    static uint64_t word_at(const char* bytes) {
        uint64_t word = 0;
        std::memcpy(&word, bytes, sizeof word);
        return word;
    }
    const char* value_start() const {
        return bytes_ + sizeof(Header) + padded(header().payload_size);
    }
    SetElements unpack_set(std::vector<SetElement>& scratch) const;

    const char* bytes_ = nullptr;
};

class RowEncoder {
  public:
    RowEncoder(Measure measure, const ElementEquality* equality)
        : holds_sets_(!compares_strings(measure)), equality_(equality) {}

    // Drops a set's repeats. The row lasts until the next call.
    StoredRow encode(const InputRow& input);

  private:
    std::string_view encode_set(SetElements set, uint32_t& size);

    bool holds_sets_;
    const ElementEquality* equality_;
    std::vector<SetElement> elements_;
    std::string set_bytes_;
    std::vector<uint64_t> words_;
};

}  // namespace simjoin
