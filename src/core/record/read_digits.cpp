// Numbers and phone numbers.
#include <algorithm>
#include <array>
#include <charconv>

#include "core/record/spelling.h"
#include "core/text/fold.h"

namespace simjoin {
namespace {

constexpr size_t kLongestNumber = 64;

// Folded. Units are not among them, since 12 g is not 12 kg.
constexpr std::array<std::string_view, 29> kCurrencies = {
    "us$", "r$",  "$",   "€",   "£",   "¥",   "₹",   "₩",   "₽", "%",
    "usd", "eur", "gbp", "chf", "jpy", "cny", "inr", "cad", "aud", "sek",
    "nok", "dkk", "pln", "brl", "mxn", "kr.", "kr",  "zl",  "fr."};

bool strip_front(std::string_view& text, std::string_view part) {
    const bool is_there = text.starts_with(part);
    text.remove_prefix(is_there ? part.size() : 0);
    return is_there;
}

bool strip_back(std::string_view& text, std::string_view part) {
    const bool is_there = text.ends_with(part);
    text.remove_suffix(is_there ? part.size() : 0);
    return is_there;
}

// Takes off what may stand around the digits, in any order. Returns whether it means a minus.
bool strip_sign_and_currency(std::string_view& text) {
    bool is_negative = false;
    for (size_t before = 0; before != text.size();) {
        before = text.size();
        if (text.starts_with('(') && text.ends_with(')')) {
            text = text.substr(1, text.size() - 2);
            is_negative = true;
        }
        // "12,-" is a round price.
        if (!strip_back(text, ",-") && !strip_back(text, ".-")) {
            is_negative |= strip_front(text, "-") || strip_back(text, "-");
        }
        for (const std::string_view mark : {" ", "+", "'"}) {
            strip_front(text, mark);
        }
        strip_back(text, " ");
        if (!text.empty() && (!is_ascii_digit(text.front()) || !is_ascii_digit(text.back()))) {
            for (const std::string_view currency : kCurrencies) {
                strip_front(text, currency) || strip_back(text, currency);
            }
        }
    }
    return is_negative;
}

bool is_all_digits(std::string_view text) {
    return std::ranges::all_of(text, is_ascii_digit);
}

// The digits of 1,234,567 or 1 234 567, or of India's 12,34,567.
std::optional<std::string> ungroup(std::string_view text) {
    const auto mark = std::ranges::find_if_not(text, is_ascii_digit);
    if (mark == text.end()) {
        return std::string(text);
    }
    if (std::string_view(",. '").find(*mark) == text.npos || text[0] == '0') {
        return std::nullopt;
    }
    std::string digits;
    for (size_t start = 0, end = 0; end < text.size(); start = end + 1) {
        end = std::min(text.find(*mark, start), text.size());
        const std::string_view group = text.substr(start, end - start);
        const size_t least = start == 0 ? 1 : *mark == ',' && end < text.size() ? 2 : 3;
        if (group.size() < least || group.size() > 3 || !is_all_digits(group)) {
            return std::nullopt;
        }
        digits += group;
    }
    return digits;
}

// `point` digits stand before the decimal point. Done on the text, so that no digit is lost.
std::string plain_decimal(std::string digits, int point) {
    digits.insert(0, std::max(1 - point, 0), '0');
    point = std::max(point, 1);
    digits.resize(std::max<size_t>(digits.size(), point), '0');
    digits.insert(point, ".");
    digits.erase(digits.find_last_not_of('0') + 1);
    digits.erase(0, std::min<size_t>(digits.find_first_not_of('0'), point - 1));
    if (digits.ends_with('.')) {
        digits.pop_back();
    }
    return digits;
}

// Calling codes are a prefix code: 1, 7, these of two digits, and otherwise three.
size_t calling_code_length(std::string_view digits) {
    constexpr std::array kTwoDigits = {20, 27, 30, 31, 32, 33, 34, 36, 39, 40, 41, 43, 44, 45, 46,
                                       47, 48, 49, 51, 52, 53, 54, 55, 56, 57, 58, 60, 61, 62, 63,
                                       64, 65, 66, 81, 82, 84, 86, 90, 91, 92, 93, 94, 95, 98};
    if (digits[0] == '1' || digits[0] == '7') {
        return 1;
    }
    return std::ranges::binary_search(kTwoDigits, (digits[0] - '0') * 10 + digits[1] - '0') ? 2 : 3;
}

struct DialledNumber {
    // Without the + or 00 of an international number.
    std::string digits;
    bool is_international = false;
};

std::optional<DialledNumber> split_phone(std::string_view text) {
    constexpr size_t kFewestDigits = 7;
    constexpr size_t kMostDigits = 15;
    DialledNumber number;
    for (size_t at = 0; at < text.size(); ++at) {
        const char c = text[at];
        if (is_ascii_digit(c)) {
            number.digits += c;
        } else if (c == '+' && number.digits.empty()) {
            number.is_international = true;
        } else if (c == 'x' || text.substr(at).starts_with("ext")) {
            break;
        } else if (std::string_view(" -./()'").find(c) == text.npos) {
            return std::nullopt;
        }
    }
    if (number.digits.starts_with("00") && number.digits.size() > 10) {
        number = {number.digits.substr(2), true};
    }
    const size_t count = number.digits.size();
    return count >= kFewestDigits && count <= kMostDigits ? std::optional(number) : std::nullopt;
}

// Folding is only needed for odd spaces, dashes and digits, and for the word "ext".
std::optional<DialledNumber> split_written_phone(std::string_view text) {
    if (text.size() > kLongestNumber) {
        return std::nullopt;
    }
    auto number = split_phone(text);
    return number ? number : split_phone(fold(text));
}

}  // namespace

std::optional<StandardValue> read_number(std::string_view written, char decimal_mark) {
    constexpr int kLargestExponent = 40;
    if (written.size() > kLongestNumber) {
        return std::nullopt;
    }
    const std::string folded = fold(written);
    std::string_view text = folded;
    const bool is_negative = strip_sign_and_currency(text);

    // A sign is required, since 12e3 is more often a code.
    int exponent = 0;
    if (const size_t e = std::min(text.find("e+"), text.find("e-")); e != text.npos) {
        const auto [end, error] = std::from_chars(text.data() + e + 2, text.end(), exponent);
        if (error != std::errc() || end != text.end() || exponent < 0 ||
            exponent > kLargestExponent) {
            return std::nullopt;
        }
        exponent *= text[e + 1] == '-' ? -1 : 1;
        text = text.substr(0, e);
    }
    const size_t mark = text.find(decimal_mark);
    const std::string_view fraction = mark == text.npos ? "" : text.substr(mark + 1);
    const std::optional<std::string> whole = ungroup(text.substr(0, mark));
    if (!whole || !is_all_digits(fraction) || (whole->empty() && fraction.empty())) {
        return std::nullopt;
    }
    StandardValue value = {
        plain_decimal(*whole + std::string(fraction), static_cast<int>(whole->size()) + exponent)};
    value.text.insert(0, is_negative && value.text != "0" ? "-" : "");
    std::from_chars(value.text.data(), value.text.data() + value.text.size(), value.number);
    return value;
}

// What is left is the number without its country and without the 0 or 1 that is dialled within
// it, which is also what a spreadsheet leaves of it.
std::optional<StandardValue> read_phone(std::string_view text, int country) {
    constexpr size_t kLongestNationalNumber = 10;
    const std::optional<DialledNumber> number = split_written_phone(text);
    if (!number) {
        return std::nullopt;
    }
    std::string_view digits = number->digits;
    if (number->is_international) {
        digits.remove_prefix(calling_code_length(digits));
    } else if (country != 0 && digits.size() > kLongestNationalNumber) {
        strip_front(digits, std::to_string(country));
    }
    digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size() - 1));
    if (digits.size() == kLongestNationalNumber + 1) {
        strip_front(digits, "1");
    }
    return StandardValue{std::string(digits)};
}

int calling_code_of(std::string_view text) {
    const std::optional<DialledNumber> number = split_written_phone(text);
    return number && number->is_international
               ? std::stoi(number->digits.substr(0, calling_code_length(number->digits)))
               : 0;
}

}  // namespace simjoin
