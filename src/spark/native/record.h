// What a shuffle carries. A row goes to each of its tasks once, as a header, its index keys and
// probe keys for that task, and its value. Records never outlive a job, so the format may change.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "column.h"

namespace simjoin::spark {

struct RecordHeader {
    // A hash of the id and the value, so it is the same when Spark computes the row again. It picks
    // the row's place in a grid.
    uint32_t tag;
    uint32_t value_bytes : 31;
    uint32_t side : 1;
    uint16_t index_key_count;
    uint16_t probe_key_count;
};

class ValueWriter {
  public:
    explicit ValueWriter(Measure measure) : measure_(measure), reader_(measure) {}

    // The value, free of repeats. It and its bytes last until the next call.
    Value load(const Column& column, size_t row);

    // Equal for equal values, and for no others.
    std::string_view bytes() const { return bytes_; }

  private:
    Measure measure_;
    ColumnReader reader_;
    std::vector<SetElement> elements_;
    std::string bytes_;
};

class ValueParser {
  public:
    explicit ValueParser(Measure measure) : measure_(measure) {}

    // The value points into the bytes, and lasts until the next call.
    Value parse(std::string_view bytes);

  private:
    Measure measure_;
    std::u32string wide_;
    std::vector<SetElement> elements_;
};

}  // namespace simjoin::spark
