#include "core/record/record_table.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/hash.h"
#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/record/column_judge.h"
#include "core/text/utf8.h"

namespace simjoin {
namespace {

std::string_view trim_and_cut(std::string_view text) {
    constexpr std::string_view kSpaces = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
    size_t end = std::min(text.size(), kMaxRecordValueBytes);
    while (end > 0 && end < text.size() && (text[end] & 0xc0) == 0x80) {
        --end;
    }
    return text.substr(0, text.substr(0, end).find_last_not_of(kSpaces) + 1);
}

bool has_letter_or_digit(std::string_view text) {
    for (size_t at = 0; at < text.size();) {
        const char c = text[at];
        if (is_ascii_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ||
            u_isalnum(static_cast<UChar32>(next_code_point(text, at))) != 0) {
            return true;
        }
    }
    return false;
}

// What programs and people write for nothing. Null, Nan and NA are names, so case counts.
bool is_placeholder(std::string_view text) {
    static constexpr auto kPlaceholders = std::to_array<std::string_view>(
        {"NULL", "null", "(null)", "\\N", "N/A", "n/a", "NaN", "NaT", "<NA>", "0000-00-00", "#N/A",
         "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"});
    return text.size() <= 10 && std::ranges::find(kPlaceholders, text) != kPlaceholders.end();
}

}  // namespace

size_t RecordColumn::memory() const {
    return (cells_.size() + starts_.size()) * sizeof(uint32_t) + texts_.memory() +
           numbers_.size() * sizeof(double);
}

size_t RecordTable::memory() const {
    size_t bytes = labels.size() * sizeof(RowLabels);
    for (const RecordColumn& column : columns) {
        bytes += column.memory();
    }
    return bytes;
}

RecordTableBuilder::RecordTableBuilder(std::vector<std::string> names) : gathered_(names.size()) {
    if (names.empty() || names.size() > kMaxRecordColumns) {
        throw Error(names.empty() ? ErrorKind::WrongType : ErrorKind::LimitExceeded,
                    "linking compares 1 to " + std::to_string(kMaxRecordColumns) +
                        " columns, not " + std::to_string(names.size()),
                    "The id, and columns named block or source, are not compared.");
    }
    for (std::string& name : names) {
        table_.columns.emplace_back().reading_.name = std::move(name);
    }
}

RecordTableBuilder::RecordTableBuilder(std::span<const ColumnReading> kept)
    : gathered_(kept.size()), is_kept_(true) {
    SIMJOIN_ASSERT(!kept.empty() && kept.size() <= kMaxRecordColumns);
    table_.columns.reserve(kept.size());
    for (const ColumnReading& reading : kept) {
        table_.columns.emplace_back().reading_ = reading;
    }
}

void RecordTableBuilder::begin_right_source() {
    SIMJOIN_ASSERT(!table_.has_two_sources);
    table_.has_two_sources = true;
}

void RecordTableBuilder::begin_row(const RowLabels& labels) {
    if (table_.rows() == INT32_MAX) {
        throw Error(ErrorKind::LimitExceeded, "too many rows to link at once");
    }
    append(table_.labels, labels);
    table_.left_rows += table_.has_two_sources ? 0 : 1;
}

void RecordTableBuilder::add_text(size_t column, std::string_view utf8) {
    SIMJOIN_ASSERT(column < gathered_.size() && table_.rows() > 0);
    const std::string_view text = trim_and_cut(utf8);
    if (has_letter_or_digit(text) && !is_placeholder(text)) {
        gathered_[column].texts.add(text);
        append(gathered_[column].rows, table_.rows() - 1);
    }
}

void RecordTableBuilder::add_number(size_t column, std::string_view digits) {
    add_text(column, digits);
    gathered_[column].is_typed_number[table_.has_two_sources ? 1 : 0] = true;
}

// One column at a time needs a copy, a hash table and the new number of each text.
size_t RecordTableBuilder::memory() const {
    constexpr size_t kWorkingBytesForText = 40;
    size_t bytes = table_.rows() * (sizeof(RowLabels) + gathered_.size() * sizeof(uint32_t));
    size_t working = 0;
    for (const Gathered& column : gathered_) {
        bytes += column.texts.memory() + column.rows.size() * sizeof(uint32_t);
        working =
            std::max(working, column.texts.memory() + column.rows.size() * kWorkingBytesForText);
    }
    return bytes + working;
}

RecordTable RecordTableBuilder::finish() && {
    for (size_t column = 0; column < gathered_.size(); ++column) {
        finish_column(table_.columns[column], std::move(gathered_[column]));
    }
    return std::move(table_);
}

// Of rows and not of distinct values, since in a large table most distinct dates are typing errors.
// They are chosen by hash, so that their order does not count.
ColumnSample RecordTableBuilder::sample_of(const Gathered& gathered, size_t side) const {
    constexpr uint64_t kSampleSize = 2000;
    const auto& rows = gathered.rows;
    const size_t left_end = std::ranges::lower_bound(rows, table_.left_rows) - rows.begin();
    const size_t begin = side == 0 ? 0 : left_end;
    const size_t count = side == 0 ? left_end : rows.size() - left_end;
    const uint64_t limit = count <= kSampleSize ? UINT64_MAX : UINT64_MAX / count * kSampleSize;
    ColumnSample sample = {{}, gathered.is_typed_number[side]};
    InterruptPacer pacer;
    for (size_t at = begin; at < begin + count; ++at) {
        if (hash_bytes(gathered.texts[at], table_.labels[rows[at]].key) <= limit) {
            sample.values.push_back(gathered.texts[at]);
        }
        pacer.spend();
    }
    return sample;
}

void RecordTableBuilder::finish_column(RecordColumn& column, Gathered gathered) {
    if (!is_kept_ || column.kind() != ColumnKind::Text) {
        judge_column(column.reading_, is_kept_, {sample_of(gathered, 0), sample_of(gathered, 1)},
                     table_.has_two_sources, table_.notices);
    }
    std::vector<uint32_t> values = gathered.texts.remove_repeats();
    column.texts_ = std::move(gathered.texts);
    if (column.kind() != ColumnKind::Text) {
        standardize(column, gathered.rows, values);
    }
    place_values(column, gathered.rows, values);
}

// Reads each distinct text once for each source, as the same text may mean another day there.
void RecordTableBuilder::standardize(RecordColumn& column, const std::vector<uint32_t>& rows,
                                     std::vector<uint32_t>& values) const {
    const bool has_numbers = column.kind() != ColumnKind::Phone;
    TextList standard;
    std::vector<double> numbers;
    std::vector<std::array<uint32_t, 2>> read_as(column.texts_.size(), {kMissing, kMissing});
    InterruptPacer pacer;
    for (size_t at = 0; at < values.size(); ++at) {
        const size_t side = side_of(rows[at]);
        uint32_t& number = read_as[values[at]][side];
        if (number == kMissing) {
            const StandardValue value =
                read_standard(column.texts_[values[at]], column.reading_.spellings[side]);
            number = standard.size();
            standard.add(value.text);
            if (has_numbers) {
                append(numbers, value.number);
            }
        }
        values[at] = number;
        pacer.spend(8);
    }

    const std::vector<uint32_t> distinct = standard.remove_repeats();
    column.texts_ = std::move(standard);
    column.numbers_.assign(has_numbers ? column.texts_.size() : 0, kNoNumber);
    for (uint32_t& value : values) {
        if (has_numbers && !std::isnan(numbers[value])) {
            column.numbers_[distinct[value]] = numbers[value];
        }
        value = distinct[value];
        pacer.spend();
    }
}

void RecordTableBuilder::place_values(RecordColumn& column, const std::vector<uint32_t>& rows,
                                      const std::vector<uint32_t>& values) const {
    const bool has_lists = std::ranges::adjacent_find(rows) != rows.end();
    std::vector<uint32_t> list;
    InterruptPacer pacer;
    column.cells_.reserve(has_lists ? values.size() : table_.rows());
    size_t at = 0;
    for (uint32_t row = 0; row < table_.rows(); ++row) {
        pacer.spend();
        if (!has_lists) {
            column.cells_.push_back(at < rows.size() && rows[at] == row ? values[at++] : kMissing);
            continue;
        }
        for (list.clear(); at < rows.size() && rows[at] == row; ++at) {
            list.push_back(values[at]);
        }
        sort_distinct(list,
                      [&](uint32_t a, uint32_t b) { return column.text(a) < column.text(b); });
        append(column.starts_, static_cast<uint32_t>(column.cells_.size()));
        column.cells_.insert(column.cells_.end(), list.begin(), list.end());
        pacer.spend(list.size());
    }
    if (has_lists) {
        append(column.starts_, static_cast<uint32_t>(column.cells_.size()));
    }
}

}  // namespace simjoin
