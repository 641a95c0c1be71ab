// Dates, numbers and phone numbers as people save them, read into one standard form.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace simjoin {

// A phone number stands for any long string of digits whose size means nothing.
enum class ColumnKind : uint8_t { Text, Number, Date, Phone };

// Of three numbers with no four-digit year in front. Serial is a spreadsheet's count of days.
enum class DateOrder : uint8_t { DayFirst, MonthFirst, YearFirst, Serial };

// How one source writes one column. Only the members of its kind count.
struct Spelling {
    ColumnKind kind = ColumnKind::Text;
    DateOrder order = DateOrder::DayFirst;
    // A year of two digits is this one, or one of the 99 after it.
    int first_year = 1950;
    char decimal_mark = '.';
    // The calling code that may have lost its plus sign, or 0.
    int country = 0;

    bool operator==(const Spelling&) const = default;
};

// For a model: "text", "number, decimal comma", "date, day first, years from 1950" or
// "phone, country 44". These words are a stored format.
std::string describe_spelling(const Spelling& spelling);
// Throws InvalidArgument for what describe_spelling() does not write.
Spelling parse_spelling(std::string_view description);

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();

struct StandardValue {
    // "-1234.5", "1960-02-03", "1960-02-03 14:05:00", or a phone number's national digits.
    std::string text;
    // The number, or the days since 1970. A phone number or a date such as 1960-13-45 has none.
    double number = kNoNumber;
};

constexpr bool is_ascii_digit(char c) {
    return c >= '0' && c <= '9';
}

// Each takes trimmed UTF-8, and returns nothing if it is not of that kind in that spelling.
// Stored models rely on what they return.
std::optional<StandardValue> read_number(std::string_view text, char decimal_mark);
std::optional<StandardValue> read_date(std::string_view text, DateOrder order, int first_year);
std::optional<StandardValue> read_phone(std::string_view text, int country);

// By the column's spelling, or else as a slip of it: day and month the other way round, the other
// decimal mark, or a stray character. Failing that, the text as it is.
StandardValue read_standard(std::string_view text, const Spelling& spelling);

// The calling code of a phone number that begins with + or 00, or else 0.
int calling_code_of(std::string_view text);

}  // namespace simjoin
