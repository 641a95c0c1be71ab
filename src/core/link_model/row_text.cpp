#include "core/link_model/row_text.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "core/link_model/portable_math.h"
#include "core/text/key.h"
#include "core/text/utf8.h"
#include "core/text/word_lists.h"

namespace simjoin {
namespace {

constexpr size_t kMaxCellBytes = 480;

using Synonyms = std::unordered_map<std::string_view, std::string_view>;

// From each word of a list to its full form. A mistyped "Raod" stays close to that, and not to
// "rd".
Synonyms full_forms(std::string_view list) {
    Synonyms synonyms;
    for (const auto& [phrase, replacement] : word_list(list)) {
        if (phrase.find(' ') == phrase.npos && replacement.find(' ') == replacement.npos) {
            const bool is_short = list == "streets_en" && phrase.size() > replacement.size() &&
                                  !is_ascii_digit(replacement[0]);
            const auto full = synonyms.try_emplace(replacement, is_short ? phrase : replacement);
            synonyms.try_emplace(phrase, full.first->second);
        }
    }
    return synonyms;
}

struct BuiltInLists {
    BuiltInLists() {
        for (const WordRule& rule : word_list("legal_forms")) {
            legal_forms.insert(rule.phrase);
        }
    }

    Synonyms streets = full_forms("streets_en");
    Synonyms nicknames = full_forms("nicknames_en");
    std::unordered_set<std::string_view> legal_forms;
};

const BuiltInLists& built_in_lists() {
    static const BuiltInLists lists;
    return lists;
}

// name_key(), with "&" spelt out and a quick way for ASCII.
void append_key(std::string_view utf8, std::string& text) {
    const size_t start = text.size();
    const auto end_word = [&] {
        if (text.size() > start && text.back() != ' ') {
            text += ' ';
        }
    };
    const auto add_ascii = [&](std::string_view ascii) {
        for (const char c : ascii) {
            if (is_ascii_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z')) {
                text += static_cast<char>(c | 0x20);
            } else if (c != '\'' && c != '`') {
                end_word();
            }
        }
    };
    for (const bool is_plain = is_ascii(utf8); !utf8.empty();) {
        const std::string_view piece = take_piece(utf8, '&');
        if (is_plain) {
            add_ascii(piece);
        } else {
            text += name_key(piece, false);
        }
        end_word();
        if (!utf8.empty()) {
            text += "and ";
        }
    }
    if (text.size() > start) {
        text.pop_back();
    }
}

// Only the end is looked at, since forms such as "as" and "spa" are ordinary words elsewhere.
std::string_view without_legal_form(std::string_view key) {
    for (size_t space = key.find(' '); space != key.npos; space = key.find(' ', space + 1)) {
        if (built_in_lists().legal_forms.contains(key.substr(space + 1))) {
            return without_legal_form(key.substr(0, space));
        }
    }
    return key;
}

void append_rewritten(std::string_view key, WordLists lists, std::string& text) {
    const auto full_form = [](const Synonyms& synonyms, std::string_view word) {
        const auto found = synonyms.find(word);
        return found == synonyms.end() ? word : found->second;
    };
    for (key = lists.legal_forms ? without_legal_form(key) : key; !key.empty();) {
        std::string_view word = take_piece(key, ' ');
        word = lists.streets ? full_form(built_in_lists().streets, word) : word;
        text += lists.nicknames ? full_form(built_in_lists().nicknames, word) : word;
        text += key.empty() ? "" : " ";
    }
}

void append_cell_text(const ColumnModel& model, const RecordColumn& column, uint32_t row,
                      std::string& text) {
    const size_t start = text.size();
    for (const uint32_t value : column.values(row)) {
        if (text.size() > start && text.back() != kValueSeparator) {
            text += kValueSeparator;
        }
        if (column.kind() == ColumnKind::Number && column.number(value) < 0) {
            text += "minus ";
        }
        if (model.lists.legal_forms || model.lists.streets || model.lists.nicknames) {
            static thread_local std::string key;
            key.clear();
            append_key(column.text(value), key);
            append_rewritten(std::string_view(key).substr(0, 2 * kMaxCellBytes), model.lists, text);
        } else {
            append_key(column.text(value), text);
        }
        if (text.size() > start + kMaxCellBytes) {
            size_t end = start + kMaxCellBytes;
            while (end > start && (text[end] & 0xc0) == 0x80) {
                --end;
            }
            text.resize(end);
            break;
        }
    }
    while (text.size() > start && (text.back() == ' ' || text.back() == kValueSeparator)) {
        text.pop_back();
    }
}

double position_of(const RecordColumn& column, uint32_t row) {
    const double number = column.values(row).size() == 1 ? column.number(column.value(row)) : NAN;
    if (!std::isfinite(number)) {
        return kNoNumber;
    }
    return column.kind() == ColumnKind::Date
               ? number
               : std::copysign(portable::log(1 + std::abs(number)), number + 0.0);
}

}  // namespace

void append_row_text(const LinkModel& model, const RecordTable& table, uint32_t row,
                     std::string& row_text) {
    SIMJOIN_ASSERT(model.columns.size() == table.columns.size());
    for (size_t c = 0; c < model.columns.size(); ++c) {
        const ColumnModel& column = model.columns[c];
        if (column.is_numeric()) {
            const double position =
                column.is_ignored ? kNoNumber : position_of(table.columns[c], row);
            row_text.append(reinterpret_cast<const char*>(&position), sizeof position);
        }
        if (!column.is_ignored) {
            append_cell_text(column, table.columns[c], row, row_text);
        }
        row_text += '\n';
    }
}

WordLists lists_that_know(std::string_view utf8) {
    std::string key;
    append_key(utf8, key);
    std::string_view rest = std::string_view(key).substr(0, kMaxCellBytes);
    WordLists lists;
    lists.legal_forms = without_legal_form(rest).size() < rest.size();
    lists.nicknames = built_in_lists().nicknames.contains(take_piece(rest, ' '));
    // Single letters are more often initials than points of the compass.
    for (int words = 0; words < 5 && !rest.empty(); ++words) {
        const std::string_view word = take_piece(rest, ' ');
        lists.streets |= word.size() > 1 && built_in_lists().streets.contains(word);
    }
    return lists;
}

}  // namespace simjoin
