#include "core/record/spelling.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <iterator>

#include "core/base/error.h"

namespace simjoin {
namespace {

constexpr std::array<const char*, 4> kDateOrderNames = {"day first", "month first", "year first",
                                                        "spreadsheet days"};

std::string digits_of(std::string_view text) {
    std::string digits;
    std::ranges::copy_if(text, std::back_inserter(digits), is_ascii_digit);
    return digits;
}

std::optional<StandardValue> read_date_or_slip(std::string_view text, const Spelling& spelling) {
    auto date = read_date(text, spelling.order, spelling.first_year);
    if (date && !std::isnan(date->number)) {
        return date;
    }
    const DateOrder swapped =
        spelling.order == DateOrder::DayFirst ? DateOrder::MonthFirst : DateOrder::DayFirst;
    if (auto other = read_date(text, swapped, spelling.first_year);
        other && !std::isnan(other->number)) {
        return other;
    }
    const std::string digits = digits_of(text);
    return date || digits.size() != 8 ? date
                                      : read_date(digits, spelling.order, spelling.first_year);
}

}  // namespace

std::string describe_spelling(const Spelling& spelling) {
    switch (spelling.kind) {
        case ColumnKind::Text:
            break;
        case ColumnKind::Number:
            return spelling.decimal_mark == ',' ? "number, decimal comma" : "number";
        case ColumnKind::Date:
            return std::string("date, ") + kDateOrderNames[static_cast<size_t>(spelling.order)] +
                   ", years from " + std::to_string(spelling.first_year);
        case ColumnKind::Phone:
            return spelling.country == 0 ? "phone"
                                         : "phone, country " + std::to_string(spelling.country);
    }
    return "text";
}

Spelling parse_spelling(std::string_view description) {
    uint16_t number = 0;
    std::from_chars(description.data() + (description.rfind(' ') + 1),
                    description.data() + description.size(), number);
    const int year = std::min<int>(number, 9900);
    for (const Spelling& spelling : {
             Spelling{},
             Spelling{.kind = ColumnKind::Number},
             Spelling{.kind = ColumnKind::Number, .decimal_mark = ','},
             Spelling{.kind = ColumnKind::Phone, .country = number},
             Spelling{ColumnKind::Date, DateOrder::DayFirst, year},
             Spelling{ColumnKind::Date, DateOrder::MonthFirst, year},
             Spelling{ColumnKind::Date, DateOrder::YearFirst, year},
             Spelling{ColumnKind::Date, DateOrder::Serial, year},
         }) {
        if (describe_spelling(spelling) == description) {
            return spelling;
        }
    }
    throw Error(ErrorKind::InvalidArgument, "the model has a column of an unknown spelling",
                "Train the model again.");
}

StandardValue read_standard(std::string_view text, const Spelling& spelling) {
    std::optional<StandardValue> value;
    switch (spelling.kind) {
        case ColumnKind::Text:
            break;
        case ColumnKind::Number:
            value = read_number(text, spelling.decimal_mark);
            value = value ? value : read_number(text, spelling.decimal_mark == '.' ? ',' : '.');
            break;
        case ColumnKind::Date:
            value = read_date_or_slip(text, spelling);
            break;
        case ColumnKind::Phone:
            value = read_phone(text, spelling.country);
            value = value ? value : read_phone(digits_of(text), spelling.country);
            break;
    }
    return value ? std::move(*value) : StandardValue{std::string(text)};
}

}  // namespace simjoin
