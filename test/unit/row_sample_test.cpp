#include "core/partition/row_sample.h"

#include <gtest/gtest.h>

#include "core/rows/row_store.h"
#include "unit/join_fixture.h"

namespace simjoin::test {
namespace {

class CountedFile final : public TempFile {
  public:
    size_t bytes_read = 0;

    void write(uint64_t offset, std::string_view bytes) override { file_.write(offset, bytes); }
    void read(uint64_t offset, char* bytes, size_t size) override {
        bytes_read += size;
        file_.read(offset, bytes, size);
    }

  private:
    TestHost::MemoryFile file_{std::make_shared<std::string>()};
};

struct Drawn {
    bool has_value = false;
    std::array<double, 10> rows_by_tenth = {};
    double share_read = 0;
};

// Of rows that are stored in order, of which one in `rows_per_value` has a value.
Drawn draw_from_sorted(int64_t count, int64_t rows_per_value, uint32_t slice_count) {
    CountedFile file;
    RowStoreWriter writer(file, slice_count, 1 << 18, {Measure::EditDistance, nullptr});
    for (int64_t row = 0; row < count; ++row) {
        writer.add({{Chars("value"), {}}, (row + 1) % rows_per_value != 0, 0, row, {}});
    }
    const PartitionSize size = writer.finish();
    EXPECT_EQ(size.items, static_cast<uint64_t>(count));
    RowSample sample;
    Drawn drawn = {sample.draw({&file}, slice_count, size, Side::Left, 1 << 20)};
    for (const SampledRow& sampled : sample.rows()) {
        drawn.rows_by_tenth[sampled.row.header().order * 10 / count] += sampled.weight;
    }
    drawn.share_read = static_cast<double>(file.bytes_read) / static_cast<double>(size.bytes);
    return drawn;
}

TEST(RowSample, IsFairToSortedRowsAndReadsFewOfThem) {
    for (const uint32_t slice_count : {2U, 256U}) {
        const Drawn drawn = draw_from_sorted(400'000, 2, slice_count);
        for (const double rows : drawn.rows_by_tenth) {
            EXPECT_NEAR(rows, 20'000, 4000);
        }
        EXPECT_LT(drawn.share_read, 0.1);
    }
}

TEST(RowSample, ReadsEverySliceForRareValues) {
    const Drawn lone = draw_from_sorted(100'000, 100'000, 256);
    EXPECT_TRUE(lone.has_value);
    EXPECT_EQ(lone.rows_by_tenth.back(), 1);
    EXPECT_FALSE(draw_from_sorted(100'000, 100'001, 256).has_value);
    EXPECT_FALSE(draw_from_sorted(0, 1, 256).has_value);
}

}  // namespace
}  // namespace simjoin::test
