#include "core/link/records.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/base/hash.h"
#include "core/base/huge_pages.h"
#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/base/radix_sort.h"
#include "core/link_model/row_text.h"

namespace simjoin {
namespace {

struct HashedRow {
    uint64_t hash;
    const char* text;
    uint32_t size;
    uint32_t row;
};

// The host numbers blocks as they come. These numbers follow from what the blocks hold.
std::vector<uint32_t> renumber_blocks(const RecordTable& table, std::span<const HashedRow> rows) {
    std::vector<std::tuple<uint64_t, uint64_t, uint32_t>> blocks;
    InterruptPacer pacer;
    for (const HashedRow& row : rows) {
        const RowLabels& labels = table.labels[row.row];
        if (labels.block != kMissing) {
            blocks.resize(std::max<size_t>(blocks.size(), labels.block + 1), {0, 0, kMissing});
            auto& [texts, keys, block] = blocks[labels.block];
            texts += row.hash;
            keys += labels.key;
            block = labels.block;
        }
        pacer.spend();
    }
    paced_sort(blocks);
    std::vector<uint32_t> numbers(blocks.size());
    for (uint32_t number = 0; number < blocks.size(); ++number) {
        if (const uint32_t block = std::get<2>(blocks[number]); block != kMissing) {
            numbers[block] = number;
        }
    }
    return numbers;
}

// The first third of a hash tells nearly all rows apart, and takes a third of the passes.
void sort_by_hash_and_key(std::vector<HashedRow>& rows, const RecordTable& table) {
    const auto start_of_hash = [](const HashedRow& row) { return row.hash >> 42; };
    radix_sort(rows, start_of_hash);
    InterruptPacer pacer;
    for (auto start = rows.begin(), end = start; start != rows.end(); start = end) {
        while (end != rows.end() && start_of_hash(*end) == start_of_hash(*start)) {
            ++end;
            pacer.spend();
        }
        std::sort(start, end, [&](const HashedRow& a, const HashedRow& b) {
            pacer.spend();
            return a.hash != b.hash ? a.hash < b.hash
                                    : table.labels[a.row].key < table.labels[b.row].key;
        });
    }
}

}  // namespace

Records::Records(const LinkModel& model, const RecordTable& table, const LinkWork& work) {
    const size_t sorting_memory = table.rows() * (2 * sizeof(HashedRow) + sizeof(Record) + 8);
    work.need(sorting_memory);
    std::vector<HashedRow> rows;
    reserve_huge_pages(rows, table.rows());
    std::string text;
    for (uint32_t row = 0; row < table.rows(); ++row) {
        work.step("preparing rows", row, table.rows());
        work.need(sorting_memory + texts_.memory());
        text.clear();
        append_row_text(model, table, row, text);
        rows.push_back({hash_bytes(text, row >= table.left_rows), texts_.copy(text).data(),
                        static_cast<uint32_t>(text.size()), row});
    }

    const std::vector<uint32_t> block_numbers = renumber_blocks(table, rows);
    const auto block_of = [&](uint32_t row) {
        const uint32_t block = table.labels[row].block;
        return block == kMissing ? kMissing : block_numbers[block];
    };
    InterruptPacer pacer;
    for (HashedRow& row : rows) {
        row.hash += mix(block_of(row.row));
        pacer.spend();
    }
    sort_by_hash_and_key(rows, table);

    grow_to(record_of_, rows.size());
    rows_.reserve(rows.size());
    reserve_huge_pages(records_, rows.size());
    for (size_t at = 0; at < rows.size(); ++at) {
        const HashedRow& row = rows[at];
        const Record record{{row.text, row.size}, block_of(row.row), static_cast<uint32_t>(at)};
        if (at == 0 || row.hash != rows[at - 1].hash || record.text != records_.back().text) {
            records_.push_back(record);
            text_bytes_ += row.size;
            is_right_.push_back(row.row >= table.left_rows);
        }
        rows_.push_back(row.row);
        record_of_[row.row] = size() - 1;
        pacer.spend();
    }
    if (table.has_source_labels()) {
        find_sources(table);
    }
    count_possible_pairs(block_numbers.size());
}

void Records::find_sources(const RecordTable& table) {
    InterruptPacer pacer;
    for (uint32_t record = 0; record < size(); ++record) {
        const uint32_t source = table.labels[rows(record)[0]].source;
        const auto is_from_it = [&](uint32_t row) { return table.labels[row].source == source; };
        append(sources_, std::ranges::all_of(rows(record), is_from_it) ? source : kMissing);
        pacer.spend(rows(record).size());
    }
}

void Records::count_possible_pairs(size_t blocks) {
    std::vector<std::array<uint32_t, 2>> sizes(blocks);
    InterruptPacer pacer;
    for (uint32_t record = 0; record < size(); ++record) {
        if (block(record) != kMissing) {
            auto& earlier = sizes[block(record)];
            possible_pairs_[0] += earlier[0] + earlier[1];
            possible_pairs_[1] += earlier[1 - side(record)];
            ++earlier[side(record)];
        }
        pacer.spend();
    }
}

}  // namespace simjoin
