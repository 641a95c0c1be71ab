#include "core/partition/row_sample.h"

#include <algorithm>
#include <cmath>

#include "core/rows/row_store.h"

namespace simjoin {
namespace {

double count_values(RowStoreReader rows) {
    double count = 0;
    while (const StoredRow row = rows.next()) {
        count += row.is_null() ? 0 : 1;
    }
    return count;
}

}  // namespace

bool RowSample::draw(const std::vector<TempFile*>& files, uint32_t slice_count, PartitionSize size,
                     Side side, size_t memory) {
    memory = std::max<size_t>(memory, 1 << 14);
    const auto count = static_cast<double>(size.items);
    const double fitting = static_cast<double>(memory) /
                           (static_cast<double>(size.bytes) / count + sizeof(SampledRow));
    const double wanted = std::max(std::min({8 * std::sqrt(count) + 64, fitting, 16384.0}), 8.0);

    // The first slice is a sample already, and saves reading the others if it has enough.
    const bool first_has_enough = count_values({files, RowStoreReader::first_slices(1)}) >= wanted;
    RowStoreReader source(files, RowStoreReader::first_slices(first_has_enough ? 1 : slice_count));
    const double in_source =
        first_has_enough ? static_cast<double>(PartitionReader(files, 0).size().items) : count;

    const size_t first = rows_.size();
    const size_t memory_limit = bytes_.memory() + 2 * memory;
    double with_value = 0;
    for (uint64_t place = 1; const StoredRow row = source.next(); ++place) {
        if (row.is_null()) {
            continue;
        }
        ++with_value;
        const bool is_drawn = static_cast<double>(mix(place) >> 32) < wanted / in_source * 0x1p32;
        if (rows_.size() == first || (is_drawn && bytes_.memory() < memory_limit)) {
            add(row, side, 0);
        }
    }
    for (SampledRow& row : std::span(rows_).subspan(first)) {
        row.weight = with_value * count / in_source / static_cast<double>(rows_.size() - first);
    }
    return with_value > 0;
}

void RowSample::add(StoredRow row, Side side, double weight) {
    const std::string_view bytes = row.bytes();
    char* copy = bytes_.allocate(bytes.size() + sizeof(uint64_t), 8);
    std::fill_n(copy + bytes.copy(copy, bytes.size()), sizeof(uint64_t), 0);
    rows_.push_back({StoredRow(copy), side, weight});
}

}  // namespace simjoin
