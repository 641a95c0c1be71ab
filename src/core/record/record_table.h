// The rows that linking reads: up to 64 typed columns, each with its distinct values stored once.
// One table holds both sources of a link, so equal values have one number on both sides.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/assertion.h"
#include "core/record/spelling.h"
#include "core/record/text_list.h"

namespace simjoin {

constexpr size_t kMaxRecordColumns = 64;
// Only so much of a value is kept, cut between two characters.
constexpr size_t kMaxRecordValueBytes = 2000;
// In place of the number of a value, a block or a source.
constexpr uint32_t kMissing = UINT32_MAX;

// What a model keeps of a column, so that later rows are read alike.
struct ColumnReading {
    std::string name;
    // Of the left and the right source, and of one kind. With one source they are equal.
    std::array<Spelling, 2> spellings;

    ColumnKind kind() const { return spellings[0].kind; }
};

// Values are numbered from 0 as they first occur, so the numbers depend on the order of the rows.
// A value with no letter or digit is missing, as is a placeholder such as N/A.
class RecordColumn {
  public:
    const ColumnReading& reading() const { return reading_; }
    const std::string& name() const { return reading_.name; }
    ColumnKind kind() const { return reading_.kind(); }

    // Whether any row has several values.
    bool has_lists() const { return !starts_.empty(); }

    // The row's distinct values, in the order of their texts.
    std::span<const uint32_t> values(uint32_t row) const {
        if (has_lists()) {
            return {cells_.data() + starts_[row], cells_.data() + starts_[row + 1]};
        }
        return {&cells_[row], cells_[row] == kMissing ? 0U : 1U};
    }

    // The row's first value, or kMissing.
    uint32_t value(uint32_t row) const {
        const auto all = values(row);
        return all.empty() ? kMissing : all.front();
    }

    uint32_t value_count() const { return texts_.size(); }

    // UTF-8. In a column of text it is as written, but trimmed. In the others it is the standard
    // form, or as written if it could not be read.
    std::string_view text(uint32_t value) const { return texts_[value]; }

    // See StandardValue. NaN if the value has none.
    double number(uint32_t value) const { return numbers_.empty() ? kNoNumber : numbers_[value]; }

    size_t memory() const;

  private:
    friend class RecordTableBuilder;

    ColumnReading reading_;
    std::vector<uint32_t> cells_;
    std::vector<uint32_t> starts_;
    TextList texts_;
    std::vector<double> numbers_;
};

// What the host says of a row besides its values.
struct RowLabels {
    // A hash of the row's id. It breaks ties between equal rows, whatever order they come in.
    uint64_t key = 0;
    // Numbered from 0. Only rows of one block can match, and a row of kMissing matches nothing.
    uint32_t block = 0;
    // Numbered from 0. No group holds two rows of one source; kMissing is no source.
    uint32_t source = kMissing;
};

// The left source's rows come first, then the right's, each in the order given.
struct RecordTable {
    std::vector<RecordColumn> columns;
    std::vector<RowLabels> labels;
    // All the rows, unless there are two sources.
    uint32_t left_rows = 0;
    bool has_two_sources = false;
    // For the user: where a spelling was ambiguous, and the reading taken.
    std::vector<std::string> notices;

    uint32_t rows() const { return static_cast<uint32_t>(labels.size()); }
    // Whether the rows of a single table say which source they are from.
    bool has_source_labels() const {
        const auto is_labelled = [](const RowLabels& row) { return row.source != kMissing; };
        return !has_two_sources && std::ranges::any_of(labels, is_labelled);
    }
    size_t memory() const;
};

struct ColumnSample;

// Gathers rows as text, and then judges the spelling of each column.
class RecordTableBuilder {
  public:
    // Throws unless there are 1 to kMaxRecordColumns names.
    explicit RecordTableBuilder(std::vector<std::string> names);

    // For the rows of a kept model. Columns keep their kinds, and their spellings too, unless the
    // values contradict them. A table of two rows takes microseconds.
    explicit RecordTableBuilder(std::span<const ColumnReading> kept);

    void begin_right_source();
    void begin_row(const RowLabels& labels = {});

    // Adds a value to the latest row: none for NULL, and several for an array. Dates of the host's
    // own type come in ISO 8601.
    void add_text(size_t column, std::string_view utf8);
    // A value of one of the host's numeric types, whose decimal mark is known to be a point.
    void add_number(size_t column, std::string_view digits);

    // The most that finish() will need.
    size_t memory() const;

    RecordTable finish() &&;

  private:
    struct Gathered {
        TextList texts;
        // The row of each text.
        std::vector<uint32_t> rows;
        std::array<bool, 2> is_typed_number{};
    };

    ColumnSample sample_of(const Gathered& gathered, size_t side) const;
    void finish_column(RecordColumn& column, Gathered gathered);
    void standardize(RecordColumn& column, const std::vector<uint32_t>& rows,
                     std::vector<uint32_t>& values) const;
    size_t side_of(uint32_t row) const { return row < table_.left_rows ? 0 : 1; }
    void place_values(RecordColumn& column, const std::vector<uint32_t>& rows,
                      const std::vector<uint32_t>& values) const;

    RecordTable table_;
    std::vector<Gathered> gathered_;
    bool is_kept_ = false;
};

}  // namespace simjoin
