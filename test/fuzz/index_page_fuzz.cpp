// Damages the pages of an index, then uses it in some way. The only outcome allowed, apart from
// an answer, is a report of damage.
#include <random>

#include "core/base/error.h"
#include "core/index/census.h"
#include "fuzz/require.h"
#include "unit/index_table.h"

namespace simjoin::index {
namespace {

std::vector<Text> make_texts() {
    std::mt19937 random(1);
    std::vector<Text> texts(128);
    for (Text& text : texts) {
        text.resize(random() % 3 == 0 ? 30 + random() % 30 : 6 + random() % 3);
        const char32_t first = random() % 4 == 0 ? 0x1f600 : U'a';
        std::ranges::generate(text, [&] { return first + random() % 26; });
        text[text.size() / 2] = U' ';
    }
    return texts;
}

const std::vector<Text> kTexts = make_texts();

Table make_table(const Meta& meta) {
    Table table(meta);
    for (const Text& text : kTexts) {
        table.insert(text);
        if (table.rows.size() == 20) {
            table.insert(std::nullopt);
            table.train(kTexts);
            if (meta.kind == ValueKind::Strings) {
                table.index->shelves().add({.length = 7, .weights = {0, 30, 9, 0, 30, 30, 1}});
            }
        }
    }
    return table;
}

// Each five bytes name a page, an offset and what to put there. Offsets favour the header.
void damage(Storage& storage, std::span<const uint8_t> input) {
    for (; input.size() >= 5; input = input.subspan(5)) {
        const size_t wide_offset = (input[1] << 8 | input[2]) % kPageSize;
        const size_t offset = input[3] % 2 == 0 ? input[2] % 128 : wide_offset;
        storage.pages[input[0] % storage.pages.size()][offset] = static_cast<char>(input[4]);
    }
}

void use(Table& table, const Text& query, uint8_t way) {
    table.index.emplace(table.pager);
    // By the kind of index.
    constexpr std::array kSearched{Measure::EditSimilarity, Measure::Cosine,
                                   Measure::SubstringDistance, Measure::NameSimilarity};
    constexpr std::array kOrdered{Measure::EditDistance, Measure::Jaccard, Measure::PrefixDistance,
                                  Measure::WordsScore};
    const auto kind = static_cast<size_t>(table.index->meta().kind);
    switch (way % 6) {
        case 0:
            table.hits(query, {kSearched[kind], counts_edits(kSearched[kind]) ? 2 : 0.8});
            break;
        case 1:
            table.nearest(query, kOrdered[kind], 100, 30);
            break;
        case 2:
            take_census(*table.index);
            break;
        case 3:
            table.check();
            break;
        case 4:
            for (int i = 0; i < 8; ++i) {
                table.insert(query);
            }
            break;
        default:
            std::set<RowId> dead;
            for (RowId row = 1; row < kTexts.size() - 20; ++row) {
                dead.insert(row);
            }
            table.remove(dead);
    }
}

}  // namespace
}  // namespace simjoin::index

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace simjoin::index;
    static const std::array<Table, 4> tables{
        make_table(grouped(for_strings(2))), make_table(for_sets(0.7, SetScheme::Partitions)),
        make_table(for_parts()), make_table(grouped(for_words()))};
    if (size < 2) {
        return 0;
    }
    Table table(tables[data[0] % tables.size()]);
    damage(table.storage, {data + 2, size - 2});
    try {
        use(table, kTexts[data[0] / 2], data[1]);
    } catch (const simjoin::Error& error) {
        REQUIRE(error.kind() == simjoin::ErrorKind::Corrupt);
    }
    return 0;
}
