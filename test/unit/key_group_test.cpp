#include "core/partition/key_group.h"

#include <gtest/gtest.h>

#include "core/filter/string_keys.h"
#include "unit/join_fixture.h"

namespace simjoin::test {
namespace {

// Rows under one key, as a reducer has them.
class OneKey final : public RowSink {
  public:
    explicit OneKey(Measure measure) : encoder_(measure, nullptr) {}

    bool add(const InputRow& input) override {
        const StoredRow row = encoder_.encode(input);
        const size_t offset = words_.size() - 1;
        words_.resize(words_.size() + row.bytes().size() / sizeof(uint64_t));
        std::memcpy(&words_[offset], row.bytes().data(), row.bytes().size());
        entries_.push_back(
            {kIndexRole | kProbeRole, static_cast<uint32_t>(offset), row.header().rank});
        return true;
    }

    bool load_into(KeyGroup& group) {
        const char* records = reinterpret_cast<const char*>(words_.data());
        std::ranges::sort(entries_, {}, [&](const KeyEntry& entry) {
            return std::pair(entry.rank, entry.row(records).value_bytes());
        });
        group.test().fit(std::vector{entries_.front().row(records), entries_.back().row(records)});
        return group.load(records, entries_);
    }

  private:
    RowEncoder encoder_;
    std::vector<uint64_t> words_ = {0};
    std::vector<KeyEntry> entries_;
};

// Scans the group even if it is crowded. Asking that is what brings in the second signature.
std::vector<Pair> pairs_under_one_key(const JoinSpec& spec, const std::vector<TestRow>& rows,
                                      bool asks_if_crowded) {
    TestHost host;
    JoinStatistics statistics;
    const JoinContext context = {spec, host, statistics};
    const auto matchers = host.make_matchers(spec, true);
    const auto scheme = string_keys(spec.threshold, {});
    KeyGroup group(context, *matchers, *scheme);
    OneKey key(spec.threshold.measure());
    TestSource(rows).read(key);
    EXPECT_TRUE(key.load_into(group));
    if (asks_if_crowded) {
        group.is_crowded();
    }
    std::vector<Pair> found;
    ProbeResult result;
    for (std::vector<Match> matches; group.next(result, matches);) {
        group.make_rows(result);
        const auto add = [&](const Row& a, const Row& b, double score) {
            found.emplace_back(std::min(number_of(&a), number_of(&b)),
                               std::max(number_of(&a), number_of(&b)), score);
        };
        for (const Row& probe : result.probe_rows) {
            for (const Row* own = result.probe_rows.data(); own != &probe; ++own) {
                add(probe, *own, *result.own_score);
            }
            for (const Match& match : matches) {
                for (const Row& other : group.rows_of(match.value)) {
                    add(probe, other, match.score);
                }
            }
        }
    }
    std::ranges::sort(found);
    return found;
}

// Nearly all have one of two lengths, so the lists are long enough for columns.
TEST(KeyGroup, FindsEveryPairInALongList) {
    Random random(6);
    std::vector<std::u32string> values = {U"", U"", U"a", U"aaaaaaaaaaaa", U"aaaaaaaaaaab"};
    while (values.size() < 1000) {
        values.push_back(
            random.one_in(5)
                ? random.edited(values[random.up_to(values.size() - 1)], random.up_to(3), 20, true)
                : random.text(12 + random.up_to(1), 20, random.one_in(9)));
    }
    const std::vector<TestRow> rows = rows_of(values);
    for (const Threshold& threshold : {Threshold(Measure::EditDistance, 1),
                                       {Measure::OsaDistance, 2},
                                       {Measure::EditDistance, 3},
                                       {Measure::EditSimilarity, 0.75}}) {
        const std::vector<Pair> expected = all_pairs(threshold, rows, rows);
        EXPECT_GT(expected.size(), 100U);
        for (const Simd simd : {Simd::Portable, Simd::Avx512}) {
            JoinSpec spec = {threshold, 1 << 24};
            spec.tuning.simd = simd;
            EXPECT_EQ(pairs_under_one_key(spec, rows, false), expected);
            EXPECT_EQ(pairs_under_one_key(spec, rows, true), expected);
        }
    }
}

}  // namespace
}  // namespace simjoin::test
