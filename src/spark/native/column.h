// Arrow columns, as the core's values.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/matcher/value_table.h"
#include "core/measure/set_overlap.h"
#include "core/text/utf8.h"
#include "core/words/word_reader.h"

namespace simjoin::spark {

// A view of a column of strings, or of lists of strings, without nulls.
struct Column {
    std::string_view bytes;
    std::span<const int64_t> string_offsets;
    std::span<const int64_t> list_offsets;  // empty unless the rows are lists

    bool holds_lists() const { return !list_offsets.empty(); }
    size_t size() const { return (holds_lists() ? list_offsets : string_offsets).size() - 1; }

    std::string_view string(size_t i) const {
        return bytes.substr(string_offsets[i], string_offsets[i + 1] - string_offsets[i]);
    }
};

class ColumnReader {
  public:
    explicit ColumnReader(Measure measure) : measure_(measure) {}

    // The value lasts until the next call. A set may hold repeats.
    Value read(const Column& column, size_t row);

  private:
    Measure measure_;
    CharBuffer characters_;
    WordReader words_;
    SetBuilder set_;
};

}  // namespace simjoin::spark
