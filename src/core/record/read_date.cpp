#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "core/record/spelling.h"
#include "core/text/fold.h"

namespace simjoin {
namespace {

constexpr int kSecondsInDay = 86400;

// Folded, in English, German, French, Spanish, Italian, Portuguese and Dutch. The lists are fixed
// here, and not taken from ICU, because a stored model must read dates alike for ever.
constexpr std::array<std::string_view, 12> kMonthNames = {
    " january januar janner janvier enero gennaio janeiro januari",
    " february februar fevrier febrero febbraio fevereiro februari",
    " march marz maerz mrz mars marzo marco maart mrt",
    " april avril abril aprile",
    " may mai mayo maggio maio mei",
    " june juni juin junio giugno junho",
    " july juli juillet julio luglio julho",
    " august aout agosto augustus",
    " september septembre septiembre settembre setembro",
    " october oktober octobre octubre ottobre outubro",
    " november novembre noviembre novembro",
    " december dezember decembre diciembre dicembre dezembro"};
constexpr std::string_view kWeekdays = " monday tuesday wednesday thursday friday saturday sunday";
constexpr std::string_view kFillerWords = " t st nd rd th er of de at 年 月 日 년 월 일 ";

bool begins_a_name(std::string_view word, std::string_view names) {
    return word.size() >= 3 && names.find(" " + std::string(word)) != names.npos;
}

// From 1 to 12, or 0.
int month_named(std::string_view word) {
    const auto found = std::ranges::find_if(
        kMonthNames, [&](std::string_view names) { return begins_a_name(word, names); });
    return found == kMonthNames.end() ? 0 : static_cast<int>(found - kMonthNames.begin()) + 1;
}

struct Digits {
    int value = 0;
    int count = 0;
};

// Stops at nine, which no part of a date has.
Digits take_digits(std::string_view& text) {
    Digits digits;
    for (; !text.empty() && is_ascii_digit(text[0]) && digits.count < 9; text.remove_prefix(1)) {
        digits = {digits.value * 10 + (text[0] - '0'), digits.count + 1};
    }
    return digits;
}

// Takes the spaces around it too.
bool take_word(std::string_view& text, std::string_view word) {
    const std::string_view rest = text.substr(text.starts_with(' ') ? 1 : 0);
    if (!rest.starts_with(word)) {
        return false;
    }
    text = rest.substr(word.size());
    text.remove_prefix(text.starts_with(' ') ? 1 : 0);
    return true;
}

// Seconds since midnight, in UTC if the text has an offset.
std::optional<int> read_time(std::string_view text) {
    int hours = take_digits(text).value;
    const int minutes = take_word(text, ":") ? take_digits(text).value : 0;
    const int seconds = take_word(text, ":") ? take_digits(text).value : 0;
    if (hours > 24 || minutes > 59 || seconds > 60) {
        return std::nullopt;
    }
    if (take_word(text, ".")) {
        take_digits(text);
    }
    if (const bool is_late = take_word(text, "pm"); is_late || take_word(text, "am")) {
        hours = hours % 12 + (is_late ? 12 : 0);
    }
    for (const std::string_view zone : {"z", "utc", "gmt"}) {
        take_word(text, zone);
    }
    int offset = 0;
    if (const bool is_west = take_word(text, "-"); is_west || take_word(text, "+")) {
        const Digits zone = take_digits(text);
        const int extra = take_word(text, ":") ? take_digits(text).value : 0;
        if (zone.count > 4 || extra > 59) {
            return std::nullopt;
        }
        offset =
            zone.count > 2 ? zone.value / 100 * 60 + zone.value % 100 : zone.value * 60 + extra;
        offset *= is_west ? -1 : 1;
    }
    return text.empty() ? std::optional((hours * 60 + minutes - offset) * 60 + seconds)
                        : std::nullopt;
}

struct DateFields {
    std::array<Digits, 3> numbers;
    size_t count = 0;
    int named_month = 0;
};

std::optional<DateFields> split_date(std::string_view text) {
    constexpr std::string_view kSeparators = " -/.,'";
    DateFields fields;
    while (!text.empty()) {
        if (kSeparators.find(text[0]) != kSeparators.npos) {
            text.remove_prefix(1);
        } else if (is_ascii_digit(text[0])) {
            if (fields.count == fields.numbers.size()) {
                return std::nullopt;
            }
            fields.numbers[fields.count++] = take_digits(text);
        } else {
            const std::string_view word = text.substr(0, text.find_first_of(" -/.,'0123456789"));
            text.remove_prefix(word.size());
            if (const int month = month_named(word); month != 0 && fields.named_month == 0) {
                fields.named_month = month;
            } else if (!begins_a_name(word, kWeekdays) &&
                       kFillerWords.find(" " + std::string(word) + " ") == kFillerWords.npos) {
                return std::nullopt;
            }
        }
    }
    return fields;
}

struct CivilDate {
    Digits year;
    int month;
    int day;
};

// 19600203 or 03021960. The year of the second would be a month of 18 to 21 in the first.
std::optional<CivilDate> split_compact_date(int digits, DateOrder order) {
    const auto is_year = [](int year) { return year >= 1800 && year < 2200; };
    const int front = digits / 10000;
    const int back = digits % 10000;
    if (is_year(back) && (!is_year(front) || front % 100 <= 12 || order == DateOrder::MonthFirst)) {
        return order == DateOrder::MonthFirst ? CivilDate{{back, 4}, front / 100, front % 100}
                                              : CivilDate{{back, 4}, front % 100, front / 100};
    }
    return is_year(front) ? std::optional(CivilDate{{front, 4}, back / 100, back % 100})
                          : std::nullopt;
}

std::optional<CivilDate> arrange(const DateFields& fields, DateOrder order) {
    const auto& [a, b, c] = fields.numbers;
    if (fields.named_month != 0) {
        if (fields.count != 2) {
            return std::nullopt;
        }
        return a.count == 4 ? CivilDate{a, fields.named_month, b.value}
                            : CivilDate{b, fields.named_month, a.value};
    }
    if (fields.count == 1 && a.count == 8) {
        return split_compact_date(a.value, order);
    }
    if (fields.count != 3) {
        return std::nullopt;
    }
    if (a.count == 4 || order == DateOrder::YearFirst) {
        return CivilDate{a, b.value, c.value};
    }
    return order == DateOrder::MonthFirst ? CivilDate{c, a.value, b.value}
                                          : CivilDate{c, b.value, a.value};
}

void append_padded(std::string& text, const char* before, unsigned number, size_t width) {
    const std::string digits = std::to_string(number);
    text.append(before).append(width - std::min(width, digits.size()), '0').append(digits);
}

std::string iso_date(int year, unsigned month, unsigned day) {
    std::string text;
    append_padded(text, "", year, 4);
    append_padded(text, "-", month, 2);
    append_padded(text, "-", day, 2);
    return text;
}

StandardValue standard_time(int64_t seconds_since_1970) {
    const std::chrono::sys_seconds time{std::chrono::seconds(seconds_since_1970)};
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    std::string text = iso_date(int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
    if (const auto seconds = static_cast<unsigned>((time - midnight).count()); seconds != 0) {
        append_padded(text, " ", seconds / 3600, 2);
        append_padded(text, ":", seconds / 60 % 60, 2);
        append_padded(text, ":", seconds % 60, 2);
    }
    return {std::move(text), static_cast<double>(seconds_since_1970) / kSecondsInDay};
}

std::optional<StandardValue> read_serial_date(std::string_view text) {
    constexpr double kSerialOf1970 = 25569;
    constexpr double kSerialOf2200 = 109575;
    const auto days = read_number(text, text.find(',') == text.npos ? '.' : ',');
    if (!days || !(days->number >= 1 && days->number < kSerialOf2200)) {
        return std::nullopt;
    }
    return standard_time(std::llround((days->number - kSerialOf1970) * kSecondsInDay));
}

}  // namespace

std::optional<StandardValue> read_date(std::string_view written, DateOrder order, int first_year) {
    constexpr size_t kLongestDate = 64;
    if (written.size() > kLongestDate) {
        return std::nullopt;
    }
    if (order == DateOrder::Serial) {
        if (auto date = read_serial_date(written)) {
            return date;
        }
    }
    const std::string folded = fold(written);
    std::string_view text = folded;
    std::optional<int> time = 0;
    if (const size_t colon = text.find(':'); colon != text.npos) {
        const size_t start = text.substr(0, colon).find_last_not_of("0123456789") + 1;
        time = read_time(text.substr(start));
        text = text.substr(0, start);
    }
    const std::optional<DateFields> fields = split_date(text);
    const std::optional<CivilDate> date = fields ? arrange(*fields, order) : std::nullopt;
    if (!time || !date || (date->year.count != 2 && date->year.count != 4) || date->month > 99 ||
        date->day > 99) {
        return std::nullopt;
    }
    const int year = date->year.count == 4
                         ? date->year.value
                         : first_year + (date->year.value + 100 - first_year % 100) % 100;
    const std::chrono::year_month_day civil = std::chrono::year(year) / date->month / date->day;
    if (!civil.ok() || year == 0) {
        return StandardValue{iso_date(year, date->month, date->day)};
    }
    const int64_t days = std::chrono::sys_days(civil).time_since_epoch().count();
    return standard_time(days * kSecondsInDay + *time);
}

}  // namespace simjoin
