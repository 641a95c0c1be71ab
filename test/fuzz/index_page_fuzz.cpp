// Damages the pages of an index, then uses it in every way. The only outcome allowed, apart from
// an answer, is a report of damage.
#include <random>

#include "core/base/error.h"
#include "core/search/census.h"
#include "fuzz/require.h"
#include "unit/search_table.h"

namespace simjoin::search {
namespace {

std::vector<Text> make_texts() {
    std::mt19937 random(1);
    std::vector<Text> texts(300);
    for (Text& text : texts) {
        text.resize(random() % 3 == 0 ? 30 + random() % 30 : 6 + random() % 3);
        const char32_t first = random() % 4 == 0 ? 0x1f600 : U'a';
        std::ranges::generate(text, [&] { return first + random() % 26; });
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

template <typename Use>
void tolerate_damage(Use use) {
    try {
        use();
    } catch (const Error& error) {
        REQUIRE(error.kind() == ErrorKind::Corrupt);
    }
}

void use_damaged(const Table& sound, const Text& query, std::span<const uint8_t> input) {
    Table table(sound);
    damage(table.storage, input);
    tolerate_damage([&] {
        table.index.emplace(table.pager);
        const bool on_sets = table.index->meta().kind == ValueKind::Sets;
        tolerate_damage([&] {
            table.hits(query, {on_sets ? Measure::Cosine : Measure::EditSimilarity, 0.8});
        });
        tolerate_damage([&] { table.nearest(query, 100); });
        tolerate_damage([&] { take_census(*table.index); });
        tolerate_damage([&] { table.check(); });
        tolerate_damage([&] {
            for (int i = 0; i < 30; ++i) {
                table.insert(query);
            }
        });
        std::set<RowId> dead;
        for (RowId row = 1; row < 250; ++row) {
            dead.insert(row);
        }
        table.remove(dead);
    });
}

}  // namespace
}  // namespace simjoin::search

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace simjoin::search;
    static const std::array<Table, 2> tables{make_table(for_strings(2)),
                                             make_table(for_sets(0.7, SetScheme::Partitions))};
    if (size > 0) {
        use_damaged(tables[data[0] % 2], kTexts[data[0]], {data + 1, size - 1});
    }
    return 0;
}
