#include "core/record/column_judge.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

using Samples = std::array<ColumnSample, 2>;

// The rest may be typing errors and remarks.
constexpr double kLeastShareOfKind = 0.8;

template <typename Test>
bool is_mostly(const ColumnSample& sample, Test test) {
    auto may_fail = static_cast<size_t>((1 - kLeastShareOfKind + 1e-9) * sample.values.size());
    return std::ranges::all_of(sample.values,
                               [&](std::string_view text) { return test(text) || may_fail-- > 0; });
}

// Only a value that the spelling reads as it stands, and as a number or a real date.
std::optional<StandardValue> read_strictly(std::string_view text, const Spelling& spelling) {
    check_interrupts();
    auto value = spelling.kind == ColumnKind::Date
                     ? read_date(text, spelling.order, spelling.first_year)
                     : read_number(text, spelling.decimal_mark);
    return value && !std::isnan(value->number) ? value : std::nullopt;
}

// The spellings that might be meant, the likeliest first.
std::vector<Spelling> rivals_of(const Spelling& guess) {
    std::vector<Spelling> rivals = {guess};
    if (guess.kind == ColumnKind::Number) {
        rivals.emplace_back(guess).decimal_mark = guess.decimal_mark == '.' ? ',' : '.';
        return rivals;
    }
    for (const auto order : {DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst}) {
        if (order != guess.order) {
            rivals.emplace_back(guess).order = order;
        }
    }
    return rivals;
}

bool is_mostly_of_kind(const ColumnSample& sample, ColumnKind kind) {
    const std::vector<Spelling> spellings = rivals_of({kind});
    return is_mostly(sample, [&](std::string_view text) {
        return std::ranges::any_of(spellings, [&](const Spelling& spelling) {
            return read_strictly(text, spelling).has_value();
        });
    });
}

// Smaller numbers are years.
bool is_mostly_serial_days(const ColumnSample& sample) {
    return is_mostly(sample, [](std::string_view text) {
        const auto days = read_number(text, '.');
        return days && days->number > 2200 && read_date(text, DateOrder::Serial, 0);
    });
}

// Whether a value is a phone number rather than an amount: it has nine bare digits or more, or is
// no number at all.
bool is_plainly_phone(std::string_view text) {
    if (!read_phone(text, 0)) {
        return false;
    }
    const bool is_bare = text.find_first_not_of("0123456789") == text.npos;
    return is_bare          ? text.size() >= 9
           : text[0] == '+' ? text.find_first_of(".,") == text.npos || !read_number(text, '.')
                            : !read_number(text, '.') && !read_number(text, ',');
}

ColumnKind judge_kind(const Samples& samples) {
    const auto both = [&](auto test) { return std::ranges::all_of(samples, test); };
    const auto either = [&](auto test) {
        return std::ranges::any_of(
            samples, [&](const ColumnSample& one) { return !one.values.empty() && test(one); });
    };
    const auto has_dates = [](auto& one) { return is_mostly_of_kind(one, ColumnKind::Date); };
    const auto has_numbers = [](auto& one) { return is_mostly_of_kind(one, ColumnKind::Number); };
    const auto may_have_phones = [](auto& one) {
        return is_mostly(one,
                         [](std::string_view text) { return read_phone(text, 0).has_value(); });
    };
    if (either(has_dates) &&
        both([&](auto& one) { return has_dates(one) || is_mostly_serial_days(one); })) {
        return ColumnKind::Date;
    }
    if (both(may_have_phones) &&
        either([&](auto& one) { return !has_numbers(one) || is_mostly(one, is_plainly_phone); })) {
        return ColumnKind::Phone;
    }
    return either(has_numbers) && both(has_numbers) ? ColumnKind::Number : ColumnKind::Text;
}

int commonest_country(const Samples& samples) {
    std::map<int, size_t> counts;
    for (const ColumnSample& sample : samples) {
        for (const std::string_view text : sample.values) {
            if (const int code = calling_code_of(text); code != 0) {
                ++counts[code];
            }
        }
    }
    const auto most = std::ranges::max_element(counts, {}, [](auto& one) { return one.second; });
    return most == counts.end() ? 0 : most->first;
}

// The century for years of two digits: around those written in full, if there are any, and
// otherwise from the middle of the longest run of years that do not occur.
int judge_first_year(const Samples& samples, const std::array<Spelling, 2>& spellings) {
    std::vector<int> full_years;
    std::set<int> short_years;
    for (size_t side = 0; side < samples.size(); ++side) {
        for (const std::string_view text : samples[side].values) {
            // No date is written in full with a year below 100.
            const auto date = read_date(text, spellings[side].order, 0);
            const int year = date ? std::stoi(date->text) : -1;
            if (year >= 100) {
                full_years.push_back(year);
            } else if (year >= 0) {
                short_years.insert(year);
            }
        }
    }
    if (short_years.empty() && full_years.empty()) {
        return Spelling().first_year;
    }
    if (full_years.size() > short_years.size() / 4) {
        std::ranges::sort(full_years);
        const size_t outliers = full_years.size() / 50;
        return std::min((full_years[outliers] + full_years.rbegin()[outliers]) / 2 - 49, 9900);
    }
    int previous = *short_years.rbegin() - 100;
    std::pair<int, int> longest_gap;
    for (const int year : short_years) {
        longest_gap = std::max(longest_gap, {year - previous, year});
        previous = year;
    }
    return 1900 + (longest_gap.second - longest_gap.first / 2 + 100) % 100;
}

struct Choice {
    Spelling spelling;
    // The least value that an equally good spelling reads otherwise, if there is one.
    std::string_view doubtful;
};

// The spelling that reads the most values, and then the one under which most are in `others`.
Choice choose_spelling(const ColumnSample& sample, const Spelling& guess,
                       const std::set<std::string>& others) {
    struct Trial {
        Spelling spelling;
        std::pair<size_t, size_t> read_and_shared;
    };
    std::vector<Trial> trials;
    for (const Spelling& spelling : rivals_of(guess)) {
        auto& [read, shared] = trials.emplace_back(Trial{spelling, {}}).read_and_shared;
        for (const std::string_view text : sample.values) {
            const auto value = read_strictly(text, spelling);
            read += value ? 1 : 0;
            shared += value ? others.count(value->text) : 0;
        }
    }
    const Trial& best = *std::ranges::max_element(trials, {}, &Trial::read_and_shared);
    Choice choice = {best.spelling, {}};
    for (const Trial& trial : trials) {
        if (&trial == &best) {
            continue;
        }
        // A column may also mix two spellings, so that each reads values that the other does not.
        size_t only_by_rival = 0;
        std::string_view differing;
        for (const std::string_view text : sample.values) {
            const auto taken = read_strictly(text, best.spelling);
            const auto other = read_strictly(text, trial.spelling);
            only_by_rival += other && !taken ? 1 : 0;
            if (taken && other && taken->text != other->text) {
                differing = differing.empty() ? text : std::min(differing, text);
            }
        }
        if (choice.doubtful.empty() && (trial.read_and_shared.first == best.read_and_shared.first ||
                                        only_by_rival > sample.values.size() / 20)) {
            choice.doubtful = differing;
        }
    }
    return choice;
}

std::string describe_doubt(const std::string& column, const char* source, const Choice& choice) {
    const bool is_date = choice.spelling.kind == ColumnKind::Date;
    return std::string(is_date ? "day and month" : "decimal and thousands marks") +
           " cannot be told apart in column \"" + column + "\"" + source + ": \"" +
           std::string(choice.doubtful) + "\" is read as " +
           read_standard(choice.doubtful, choice.spelling).text;
}

}  // namespace

void judge_column(ColumnReading& reading, bool is_kept, const Samples& samples,
                  bool has_two_sources, std::vector<std::string>& notices) {
    auto& spellings = reading.spellings;
    if (!is_kept) {
        spellings.fill({judge_kind(samples)});
    }
    const ColumnKind kind = reading.kind();
    if (kind == ColumnKind::Phone && !is_kept) {
        spellings.fill({.kind = kind, .country = commonest_country(samples)});
    }
    if (kind != ColumnKind::Number && kind != ColumnKind::Date) {
        return;
    }

    const size_t sides = has_two_sources ? 2 : 1;
    std::array<Choice, 2> choices;
    for (size_t side = 0; side < sides; ++side) {
        const ColumnSample& sample = samples[side];
        choices[side].spelling = spellings[side];
        if (kind == ColumnKind::Number && sample.is_typed_number) {
            choices[side].spelling.decimal_mark = '.';
        } else if (kind == ColumnKind::Date && !sample.values.empty() &&
                   is_mostly_serial_days(sample)) {
            choices[side].spelling.order = DateOrder::Serial;
        } else if (!is_kept || sample.values.size() > 1) {
            choices[side] = choose_spelling(sample, spellings[side], {});
        }
        spellings[side] = choices[side].spelling;
    }
    if (kind == ColumnKind::Date && !is_kept) {
        spellings[0].first_year = spellings[1].first_year = judge_first_year(samples, spellings);
    }
    // A model has settled its doubts, and told of them, when it was trained.
    for (size_t side = 0; side < sides && !is_kept; ++side) {
        if (choices[side].doubtful.empty()) {
            continue;
        }
        std::set<std::string> others;
        for (const std::string_view text : samples[1 - side].values) {
            others.insert(read_standard(text, spellings[1 - side]).text);
        }
        choices[side].spelling = spellings[side] =
            choose_spelling(samples[side], spellings[side], others).spelling;
        const char* source = side == 0 ? " of the left source" : " of the right source";
        notices.push_back(
            describe_doubt(reading.name, has_two_sources ? source : "", choices[side]));
    }
    if (!has_two_sources) {
        spellings[1] = spellings[0];
    }
}

}  // namespace simjoin
