// A row as linking compares it, packed into one string: the key of each value, rewritten by the
// column's word lists. Rows that differ only in case, punctuation and the like are equal here.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "core/link_model/model.h"
#include "core/record/record_table.h"

namespace simjoin {

// Stands between the values of an array.
constexpr char kValueSeparator = '|';

// Removes the text up to the next separator, and the separator.
inline std::string_view take_piece(std::string_view& text, char separator) {
    const std::string_view piece = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(piece.size() + 1, text.size()));
    return piece;
}

struct Cell {
    // Words parted by single spaces; empty if the value is missing.
    std::string_view text;
    // A date's days or a number's logarithm, in which gaps are measured; or NaN.
    double position = kNoNumber;
};

void append_row_text(const LinkModel& model, const RecordTable& table, uint32_t row,
                     std::string& row_text);

// Removes the next column's cell from the front of a row's text.
inline Cell take_cell(std::string_view& row_text, const ColumnModel& column) {
    Cell cell;
    if (column.is_numeric()) {
        std::memcpy(&cell.position, row_text.data(), sizeof cell.position);
        row_text.remove_prefix(sizeof cell.position);
    }
    cell.text = take_piece(row_text, '\n');
    return cell;
}

// The lists that know a word of this value in a telling place.
WordLists lists_that_know(std::string_view utf8);

}  // namespace simjoin
