// Every measure, filter and memory budget of the join engine against a comparison of all pairs.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdint>
#include <string>
#include <vector>

#include "fuzz/require.h"
#include "unit/join_fixture.h"

namespace simjoin::test {
namespace {

// Ratios of small integers are the scores that pairs can equal exactly.
Threshold take_threshold(FuzzedDataProvider& input) {
    const Measure measure = input.PickValueInArray(
        {Measure::EditDistance, Measure::EditSimilarity, Measure::OsaDistance,
         Measure::OsaSimilarity, Measure::JaroWinkler, Measure::Jaccard, Measure::Cosine,
         Measure::Dice, Measure::SubstringDistance, Measure::PrefixDistance});
    const int whole = input.ConsumeIntegralInRange(1, 40);
    const double part = input.ConsumeIntegralInRange(0, whole);
    return {measure, counts_edits(measure) ? part : part / whole};
}

// A row is a few edits to an earlier one, or to the empty string, so that matches are common.
std::vector<TestRow> take_rows(FuzzedDataProvider& input) {
    constexpr size_t kMaxRows = 40;
    constexpr size_t kMaxLength = 200;
    std::vector<std::u32string> values = {U""};
    while (input.remaining_bytes() > 0 && values.size() < kMaxRows) {
        std::u32string value = values[input.ConsumeIntegralInRange<size_t>(0, values.size() - 1)];
        for (int edits = input.ConsumeIntegralInRange(0, 3); edits > 0; --edits) {
            std::u32string inserted;
            for (const unsigned char byte : input.ConsumeRandomLengthString(80)) {
                inserted.push_back(byte < 0xF0 ? byte : byte << 8);
            }
            const size_t at = input.ConsumeIntegralInRange<size_t>(0, value.size());
            value.replace(at, input.ConsumeIntegralInRange(0, 3), inserted);
        }
        values.push_back(value.substr(0, kMaxLength));
    }
    return rows_of(values);
}

void check_join(FuzzedDataProvider& input) {
    JoinSpec spec{take_threshold(input), input.PickValueInArray<size_t>({1 << 24, 1 << 13, 1})};
    spec.tuning = {
        input.PickValueInArray({SetFilter::Auto, SetFilter::Prefix, SetFilter::Partition}),
        input.PickValueInArray({Allocation::Greedy, Allocation::Optimal}),
        input.PickValueInArray({Simd::Portable, Simd::Avx2, Simd::Avx512}),
        input.PickValueInArray(
            {ScheduleChoice::Auto, ScheduleChoice::Batches, ScheduleChoice::Partitions}),
        input.PickValueInArray(
            {ExtractFilter::Auto, ExtractFilter::Faerie, ExtractFilter::Segment})};
    if (!is_symmetric(spec.threshold.measure())) {
        spec.indexed_side = Side::Right;
    }
    const bool is_self_join = input.ConsumeBool() && !spec.indexed_side;

    std::vector<TestRow> left;
    std::vector<TestRow> right;
    for (const TestRow& row : take_rows(input)) {
        (is_self_join || row.order % 2 == 0 ? left : right).push_back(row);
    }

    TestHost host;
    TestSource left_source(left);
    TestSource right_source(right);
    JoinEngine engine(spec, host, left_source, is_self_join ? nullptr : &right_source);
    REQUIRE(collect(engine) == all_pairs(spec.threshold, left, is_self_join ? left : right));
}

}  // namespace
}  // namespace simjoin::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    FuzzedDataProvider input(data, size);
    simjoin::test::check_join(input);
    return 0;
}
