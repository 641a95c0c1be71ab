#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/base/error.h"
#include "core/record/record_table.h"

namespace simjoin {
namespace {

using Written = std::vector<std::string>;

RecordTable table_of(RecordTableBuilder builder, const Written& left, const Written& right) {
    for (const Written* side : {&left, &right}) {
        if (side == &right && !right.empty()) {
            builder.begin_right_source();
        }
        for (const std::string& text : *side) {
            builder.begin_row();
            builder.add_text(0, text);
        }
    }
    return std::move(builder).finish();
}

RecordTable table_of(const Written& left, const Written& right = {}) {
    return table_of(RecordTableBuilder(Written{"c"}), left, right);
}

// The column's spelling in the last source, and then each row's value.
std::string shown(const RecordTable& table) {
    const RecordColumn& column = table.columns[0];
    std::string text = describe_spelling(column.reading().spellings[1]) + ":";
    for (uint32_t row = 0; row < table.rows(); ++row) {
        text += " ";
        text += column.value(row) == kMissing ? "-" : column.text(column.value(row));
    }
    return text;
}

TEST(RecordSpelling, ReadsDates) {
    for (const char* text :
         {"1960-02-03", "1960/2/3", "19600203", "03021960", "3/2/1960", "03.02.60", "3. 2. 1960",
          "3 Feb 1960", "03-FEB-60", "February 3rd, 1960", "Wed, 3 Feb 1960", "3 février 1960",
          "3 de febrero de 1960", "1960年2月3日", "1960-02-03T00:00:00Z", "3/2/1960 12:00 AM",
          "1960-02-03 01:00:00+01", "1960-02-02 18:30:00.000 -0530", "1960a02-03"}) {
        const StandardValue date = read_standard(text, {ColumnKind::Date});
        EXPECT_EQ(date.text, "1960-02-03") << text;
        EXPECT_EQ(date.number, -3620) << text;
    }
    EXPECT_EQ(read_standard("3/2/1960 2:05 pm", {ColumnKind::Date}).text, "1960-02-03 14:05:00");
    EXPECT_EQ(read_standard("21949", {ColumnKind::Date, DateOrder::Serial}).text, "1960-02-03");
    EXPECT_EQ(read_standard("45/13/1960", {ColumnKind::Date}).text, "1960-13-45");
    EXPECT_TRUE(std::isnan(read_standard("1961-02-29", {ColumnKind::Date}).number));
    for (const char* text : {"1960", "12 Mill Road 3", "555-12-3456", "1:32", "1.2.3.4", "May 5"}) {
        EXPECT_FALSE(read_date(text, DateOrder::DayFirst, 1950)) << text;
    }
}

TEST(RecordSpelling, ReadsNumbers) {
    for (const char* text :
         {"-1234.5", "-1,234.50", "(1,234.50)", "-$1,234.5", "$-1234.5", "1234.50-", "−1 234.5",
          "-1'234.50 CHF", "-1.2345E+03", "-001234.500", "-1.234,50 €", "-1\u202f234,5"}) {
        const StandardValue number = read_standard(text, {ColumnKind::Number});
        EXPECT_EQ(number.text, "-1234.5") << text;
        EXPECT_EQ(number.number, -1234.5) << text;
    }
    EXPECT_EQ(read_number("-0.00", '.')->text, "0");
    EXPECT_EQ(read_number(".5e-03", '.')->text, "0.0005");
    EXPECT_EQ(read_number("12,34,500", '.')->text, "1234500");
    EXPECT_EQ(read_number("123456789012345678901", '.')->text, "123456789012345678901");
    for (const char* text : {"12 kg", "12e3", "1,23", "0,123", "1-2", "$", "1e+999", "1,234,"}) {
        EXPECT_FALSE(read_number(text, '.')) << text;
    }
}

TEST(RecordSpelling, ReadsPhones) {
    for (const char* text : {"+1 646 609 0818", "(646) 609-0818", "646.609.0818", "6466090818",
                             "1-646-609-0818", "001 646 609 0818", "646/609‑0818 Ext. 12"}) {
        EXPECT_EQ(read_standard(text, {ColumnKind::Phone}).text, "6466090818") << text;
    }
    for (const char* text : {"+44 20 7946 0958", "+44 (0)20 7946 0958", "020 7946 0958",
                             "2079460958", "442079460958", "Tel: 020 7946 0958"}) {
        EXPECT_EQ(read_standard(text, {.kind = ColumnKind::Phone, .country = 44}).text,
                  "2079460958")
            << text;
    }
}

TEST(RecordSpelling, AnyTextIsSafeAndDescriptionsReturn) {
    constexpr std::string_view kAlphabet = "0011223456789999--..,,//::  +()eE$'tTxmayp\xc3\xa9";
    std::mt19937 random(1);
    for (int round = 0; round < 3000; ++round) {
        std::array<Written, 2> sides;
        for (int count = 0; count < 3; ++count) {
            std::string& text = sides[count / 2].emplace_back(random() % 14, ' ');
            std::ranges::generate(text, [&] { return kAlphabet[random() % kAlphabet.size()]; });
            for (const auto kind : {ColumnKind::Number, ColumnKind::Date, ColumnKind::Phone}) {
                const Spelling spelling = {kind, static_cast<DateOrder>(random() % 4)};
                EXPECT_EQ(read_standard(text, spelling).text.empty(), text.empty());
            }
        }
        const Spelling judged = table_of(sides[0], sides[1]).columns[0].reading().spellings[1];
        EXPECT_EQ(parse_spelling(describe_spelling(judged)), judged);
    }
    for (const char* description : {"", "date", "phone, country -1", "number, decimal"}) {
        EXPECT_THROW(parse_spelling(description), Error) << description;
    }
}

TEST(RecordTable, JudgesAWholeColumn) {
    EXPECT_EQ(shown(table_of({"02/03/1960", "02/13/1960", "N/A", "#DIV/0!"})),
              "date, month first, years from 1911: 1960-02-03 1960-02-13 - -");
    EXPECT_EQ(shown(table_of({"1.234", "7,5"})), "number, decimal comma: 1234 7.5");
    EXPECT_EQ(shown(table_of({"1.234", "7.5"})), "number: 1.234 7.5");
    EXPECT_EQ(shown(table_of({" 12 Mill Rd ", "7", "--", ""})), "text: 12 Mill Rd 7 - -");
    EXPECT_EQ(shown(table_of({"+44 20 7946 0958"}, {"442079460958"})),
              "phone, country 44: 2079460958 2079460958");
    EXPECT_EQ(shown(table_of({"1234567.25", "7654321.5"})), "number: 1234567.25 7654321.5");
    EXPECT_EQ(shown(table_of({"1931-12-25"}, {"25/12/31"})),
              "date, day first, years from 1882: 1931-12-25 1931-12-25");
    EXPECT_EQ(shown(table_of({"1960-02-03"}, {"21949"})),
              "date, spreadsheet days, years from 1911: 1960-02-03 1960-02-03");
    EXPECT_EQ(shown(table_of({"13/1/41", "13/1/75", "13/1/05"})),
              "date, day first, years from 1923: 1941-01-13 1975-01-13 2005-01-13");
}

TEST(RecordTable, JudgesByRowsAndNotByDistinctValues) {
    RecordTableBuilder builder(Written{"born"});
    for (uint64_t row = 0; row < 5000; ++row) {
        builder.begin_row({.key = row});
        builder.add_text(0, row % 10 == 0 ? "typo " + std::to_string(row) : "1960-02-03");
    }
    EXPECT_EQ(std::move(builder).finish().columns[0].kind(), ColumnKind::Date);
}

TEST(RecordTable, SaysWhenASpellingIsInDoubt) {
    EXPECT_EQ(table_of({"02/03/1960", "01/01/1970"}).notices,
              Written{"day and month cannot be told apart in column \"c\": \"02/03/1960\" is read "
                      "as 1960-03-02"});
    EXPECT_EQ(table_of({"1960-02-03"}, {"02/03/1960"}).notices,
              Written{"day and month cannot be told apart in column \"c\" of the right source: "
                      "\"02/03/1960\" is read as 1960-02-03"});
    EXPECT_EQ(table_of({"13/03/1960", "03/14/1960", "02/03/1960"}).notices.size(), 1);
    EXPECT_EQ(table_of({"1,234", "12"}).notices.size(), 1);
    EXPECT_EQ(table_of({"1960-02-03", "3 Feb 1960"}, {"02/03/1960", "13/03/1960"}).notices.size(),
              0);
}

TEST(RecordTable, KeepsAReadingUnlessContradicted) {
    const std::vector kept = {table_of({"02/13/1960"}).columns[0].reading()};
    EXPECT_EQ(shown(table_of(RecordTableBuilder(kept), {"02/03/1960"}, {"soon"})),
              "date, month first, years from 1911: 1960-02-03 soon");
    EXPECT_EQ(shown(table_of(RecordTableBuilder(kept), {"02/03/1960", "13/03/1960"}, {})),
              "date, day first, years from 1911: 1960-03-02 1960-03-13");
}

TEST(RecordTable, StoresListsAndEqualValuesOnce) {
    std::mt19937 random(2);
    std::vector<Written> rows(3000);
    RecordTableBuilder builder(Written{"tags"});
    for (Written& row : rows) {
        builder.begin_row();
        for (size_t count = random() % 4; count > 0; --count) {
            builder.add_text(0, row.emplace_back("é" + std::to_string(random() % 40)));
        }
        std::ranges::sort(row);
        row.erase(std::unique(row.begin(), row.end()), row.end());
    }
    const RecordTable table = std::move(builder).finish();
    EXPECT_EQ(table.columns[0].value_count(), 40);
    for (uint32_t row = 0; row < table.rows(); ++row) {
        Written found;
        for (const uint32_t value : table.columns[0].values(row)) {
            found.emplace_back(table.columns[0].text(value));
        }
        EXPECT_EQ(found, rows[row]);
    }
}

TEST(RecordTable, CutsALongValueBetweenCharacters) {
    const std::string start(kMaxRecordValueBytes - 1, 'a');
    EXPECT_EQ(table_of({start + "éa"}).columns[0].text(0), start);
}

}  // namespace
}  // namespace simjoin
