// Any rows and any query, through the index's filters, against a comparison with every row.
#include "fuzz/require.h"
#include "unit/index_table.h"

namespace {

// One character in eight ends a word.
std::u32string as_word_string(const std::u32string& text) {
    std::u32string words;
    bool has_ended = false;
    for (const char32_t c : text) {
        if (c % 8 != 0) {
            words.append(has_ended && !words.empty() ? 1 : 0, U' ').push_back(c);
        }
        has_ended = c % 8 == 0;
    }
    return words;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace simjoin;
    using namespace simjoin::index;
    if (size < 4 || size > 400) {
        return 0;
    }
    const auto measure = static_cast<Measure>(data[0] % kMeasures.size());
    if (measure == Measure::TfIdf) {
        return 0;
    }
    const Threshold threshold(measure, counts_edits(measure) ? data[1] % 8 : data[1] / 255.0);
    Table table(family_of(measure) == Family::Parts ? for_parts()
                : compares_words(measure)           ? for_words()
                : compares_strings(measure)
                    ? for_strings(data[2] % 6, data[3] % 5)
                    : for_sets(data[2] / 255.0, static_cast<SetScheme>(data[3] % 3)));

    // The first text is spelt out. Each later one is the one before with an edit of two bytes.
    const uint8_t* const end = data + size;
    const uint8_t* at = std::find(data + 4, end, 0);
    std::vector<Text> texts{Text(data + 4, at)};
    for (; end - at >= 3 && texts.size() < 24; at += 2) {
        Text text = texts.back();
        text.replace(at[1] % (text.size() + 1), at[2] % 3 == 0 ? 0 : 1, at[2] % 3 == 1 ? 0 : 1,
                     at[2]);
        texts.push_back(text);
    }
    for (size_t i = 0; compares_words(measure) && i < texts.size(); ++i) {
        texts[i] = as_word_string(texts[i]);
    }
    table.train(texts);
    for (const Text& text : texts) {
        table.insert(text);
    }
    Text query = texts[texts.size() / 2];
    if (family_of(measure) == Family::Parts) {
        query = query.substr(data[2] % (query.size() + 1), data[3]);
    }
    REQUIRE(table.search(query, threshold) == table.scan(query, threshold));
    const std::vector<RowId> ordered = table.nearest(query, measure, 4);
    REQUIRE(ordered.size() == texts.size());
    REQUIRE(std::ranges::is_sorted(ordered, {},
                                   [&](RowId row) { return table.cost(row, query, measure); }));
    return 0;
}
