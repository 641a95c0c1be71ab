// Values of which very many match each other. The answers are those of all pairs, and the work and
// the files follow the rows.
#include <gtest/gtest.h>

#include <numeric>
#include <set>

#include "core/groups/centers.h"
#include "core/groups/clusters.h"
#include "unit/thread_team.h"

namespace simjoin::test {
namespace {

constexpr size_t kRoomForAll = size_t{1} << 28;

// Most are one of a few stems with three more characters. One in 50 is like no other.
std::vector<TestRow> alike_rows(size_t count, uint32_t stems, uint32_t stem_length = 20) {
    Random random(count);
    std::vector<std::u32string> values;
    while (values.size() < count) {
        std::u32string value;
        const char32_t first = random.one_in(50) ? 0 : U'A' + 32 * random.up_to(stems - 1);
        for (uint32_t at = 0; at < stem_length + 3; ++at) {
            value.push_back(first == 0 || at >= stem_length ? U'\u0100' + random.up_to(200)
                                                            : first + at);
        }
        values.push_back(value);
    }
    return rows_of(values);
}

// Each lets the values of one stem match.
std::vector<Threshold> alike_thresholds() {
    return {{Measure::EditDistance, 3},
            {Measure::OsaSimilarity, 0.85},
            {Measure::JaroWinkler, 0.9},
            {Measure::Jaccard, 0.7}};
}

// Sees the work of every join that it hosts.
struct CountingHost : MatchingHost {
    std::unique_ptr<Sorter> make_sorter(size_t memory) override {
        return files.make_sorter(memory);
    }
    std::unique_ptr<TempFile> make_file() override { return files.make_file(); }
    void report_progress(const JoinStatistics& statistics) override {
        const uint64_t now = statistics.filter.verified;
        verified += now - (now >= last_verified ? last_verified : 0);
        last_verified = now;
    }

    TestHost files;
    uint64_t verified = 0;
    uint64_t last_verified = 0;
};

struct SemiJoin {
    JoinStrategy strategy;
    ScheduleChoice schedule;
    size_t memory;
    bool is_mirrored = false;
    std::optional<Side> indexed_side = {};
};

constexpr std::array<SemiJoin, 8> kSemiJoins = {
    {{JoinStrategy::RightInMemory, ScheduleChoice::Auto, kRoomForAll},
     {JoinStrategy::LeftInMemory, ScheduleChoice::Auto, kRoomForAll, false, Side::Left},
     {JoinStrategy::Batches, ScheduleChoice::Batches, 150'000},
     {JoinStrategy::Batches, ScheduleChoice::Batches, 150'000, false, Side::Left},
     {JoinStrategy::Partitions, ScheduleChoice::Partitions, 300'000},
     {JoinStrategy::Batches, ScheduleChoice::Batches, kRoomForAll, true},
     {JoinStrategy::Batches, ScheduleChoice::Batches, 150'000, true},
     {JoinStrategy::Partitions, ScheduleChoice::Partitions, 300'000, true}}};

using Accepts = std::function<bool(int left, int right)>;

// Returns the left rows that have a match which the host accepts, and checks that each other row
// comes once as unmatched.
std::set<int> semi_join(const Threshold& threshold, const SemiJoin& way,
                        const std::vector<TestRow>& rows, const Accepts& accepts,
                        FilterCounts& counts) {
    JoinSpec spec = {threshold, way.memory};
    spec.tuning.schedule = way.schedule;
    spec.indexed_side = way.indexed_side;
    spec.one_match_is_enough = spec.returns_unmatched = true;
    TestHost host;
    TestSource left(rows);
    TestSource right(rows);
    JoinEngine engine(spec, host, left, way.is_mirrored ? &left : &right);
    std::set<int> matched;
    std::set<int> returned;
    for (auto pairs = engine.pairs(); const RowPair* pair = pairs.next();) {
        const auto row = static_cast<int>(pair->left->order());
        if (pair->right != nullptr && !accepts(row, static_cast<int>(pair->right->order()))) {
            continue;
        }
        EXPECT_TRUE(returned.insert(row).second);
        if (pair->right != nullptr && engine.mark_matched(*pair->left)) {
            matched.insert(row);
        }
    }
    EXPECT_EQ(returned.size(), rows.size());
    if (way.strategy != JoinStrategy::Partitions || host.make_matchers(spec, false)->has_keys()) {
        EXPECT_EQ(engine.statistics().strategy, way.strategy);
    }
    counts = engine.statistics().filter;
    return matched;
}

TEST(DenseJoin, ASemiJoinLooksFurtherWhenItsMatchesAreRefused) {
    const std::vector<TestRow> rows = alike_rows(400, 2);
    const Accepts seldom = [](int left, int right) { return mix(left * 1000 + right) % 170 == 0; };
    for (const Threshold& threshold : alike_thresholds()) {
        std::set<int> expected;
        for (const auto& [left, right, score] : all_pairs(threshold, rows, std::vector(rows))) {
            if (seldom(left, right)) {
                expected.insert(left);
            }
        }
        EXPECT_GT(expected.size(), 150U);
        EXPECT_LT(expected.size(), 350U);
        for (const SemiJoin& way : kSemiJoins) {
            FilterCounts counts;
            EXPECT_EQ(semi_join(threshold, way, rows, seldom, counts), expected)
                << measure_name(threshold.measure()) << " way " << &way - kSemiJoins.data();
        }
    }
}

TEST(DenseJoin, ASemiJoinStopsAtItsFirstMatch) {
    const std::vector<TestRow> rows = alike_rows(2500, 1);
    const auto alike = std::ranges::count_if(
        rows, [](const TestRow& row) { return row.value.value_or(U"?")[0] == U'A'; });
    for (const Threshold& threshold : alike_thresholds()) {
        for (const SemiJoin& way : kSemiJoins) {
            SCOPED_TRACE(measure_name(threshold.measure()) +
                         std::to_string(&way - kSemiJoins.data()));
            FilterCounts counts;
            EXPECT_EQ(std::ssize(semi_join(threshold, way, rows, std::not_equal_to(), counts)),
                      alike);
            EXPECT_LT(counts.verified, 150 * rows.size());
        }
    }
}

TEST(DenseJoin, ASemiJoinByAPartStopsToo) {
    const std::vector<TestRow> rows = alike_rows(1000, 1, 6);
    const Threshold threshold(Measure::SubstringDistance, 3);
    const Accepts seldom = [](int left, int right) { return mix(left * 1000 + right) % 900 == 0; };
    std::set<int> expected;
    for (const auto& [left, right, score] : all_pairs(threshold, rows, std::vector(rows))) {
        if (seldom(left, right)) {
            expected.insert(left);
        }
    }
    const SemiJoin way = {JoinStrategy::RightInMemory, ScheduleChoice::Auto, kRoomForAll, false,
                          Side::Right};
    FilterCounts counts;
    EXPECT_EQ(semi_join(threshold, way, rows, seldom, counts), expected);
    EXPECT_GT(semi_join(threshold, way, rows, std::not_equal_to(), counts).size(), 950U);
    EXPECT_LT(counts.verified, 50 * rows.size());
}

TEST(DenseJoin, ATeamAgreesToStopEarly) {
    const std::vector<TestRow> rows = alike_rows(900, 1);
    JoinSpec spec = {{Measure::EditDistance, 3}, 300'000};
    spec.one_match_is_enough = true;
    spec.pair_order = PairOrder::LeftBefore;
    std::set<int> expected;
    for (const Pair& pair : all_pairs(spec.threshold, rows, rows)) {
        expected.insert(std::get<0>(pair));
    }
    for (const ScheduleChoice schedule : {ScheduleChoice::Batches, ScheduleChoice::Partitions}) {
        spec.tuning.schedule = schedule;
        EXPECT_TRUE(std::ranges::equal(join_in_team(spec, 3, rows, rows), expected, {},
                                       [](const Pair& pair) { return std::get<0>(pair); }));
    }
}

TEST(DenseJoin, ClustersSkipRowsThatAreLinked) {
    const std::vector<TestRow> rows = alike_rows(6000, 2);
    for (const Threshold& threshold : alike_thresholds()) {
        for (const size_t memory : {kRoomForAll, size_t{500'000}}) {
            CountingHost host;
            TestSource source(rows);
            Clusters clusters({threshold, memory}, host, source);
            std::map<char32_t, int64_t> first_of_stem;
            for (const TestRow& row : rows) {
                const char32_t stem = row.value.value_or(U"?")[0];
                ASSERT_EQ(
                    clusters.first_row(row.order),
                    stem > U'z' ? row.order : first_of_stem.emplace(stem, row.order).first->second);
            }
            EXPECT_LT(host.verified, 300 * rows.size()) << measure_name(threshold.measure());
        }
    }
}

void expect_right_centers(const JoinSpec& spec, const std::vector<TestRow>& rows, JoinHost& host) {
    TestSource source(rows);
    Centers found(spec, host, source);
    const Measure measure = spec.threshold.measure();
    std::vector<const TestRow*> centers;
    for (const TestRow& row : rows) {
        int64_t center = row.order;
        std::optional<double> best;
        for (const TestRow* other : centers) {
            if (row.value && other->value && row.block == other->block) {
                const double score = naive::score(measure, *other->value, *row.value);
                if (naive::passes(measure, score, spec.threshold.limit()) &&
                    (!best || as_cost(measure, score) < as_cost(measure, *best))) {
                    center = other->order;
                    best = score;
                }
            }
        }
        ASSERT_EQ(found.first_row(row.order), center);
        ASSERT_EQ(found.score(), best);
        ASSERT_TRUE(!best || found.has_later_rows(center));
        if (!best) {
            centers.push_back(&row);
        }
    }
}

TEST(Centers, AreThoseOfALoopOverTheRows) {
    // The last two split the rows of one value among batches, differently under each key.
    std::vector<uint64_t> seeds(160);
    std::iota(seeds.begin(), seeds.end(), 0);
    seeds.insert(seeds.end(), {5131, 10397});
    for (const uint64_t seed : seeds) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const Measure measure =
            random.pick({Measure::EditDistance, Measure::EditSimilarity, Measure::OsaDistance,
                         Measure::OsaSimilarity, Measure::JaroWinkler, Measure::Jaccard,
                         Measure::Cosine, Measure::Dice});
        std::vector<TestRow> rows =
            rows_of(random.values(random.pick({1, 2, 60, 500, 500}), random.pick({3, 6, 12}),
                                  random.pick({2, 4, 26}), seed % 2 == 0));
        const uint32_t blocks = random.pick({1, 1, 3, 40});
        for (TestRow& row : rows) {
            row.value = random.one_in(20) ? std::nullopt : row.value;
            row.block = random.up_to(blocks - 1);
        }
        JoinSpec spec = {
            {measure, counts_edits(measure) ? random.up_to(5) : random.up_to(10) / 10.0},
            random.pick<size_t>({1, 20'000, kRoomForAll})};
        spec.tuning.schedule = random.pick(
            {ScheduleChoice::Auto, ScheduleChoice::Batches, ScheduleChoice::Partitions});
        TestHost host;
        expect_right_centers(spec, rows, host);
    }
}

TEST(Centers, RowsThatAllMatchAreNotPairedUp) {
    std::vector<TestRow> rows = alike_rows(6000, 2);
    std::erase_if(rows, [](const TestRow& row) { return row.value > U"z"; });
    std::ranges::sort(rows, {}, &TestRow::value);
    for (int64_t order = 0; TestRow & row : rows) {
        row.order = order++;
    }
    for (const Threshold& threshold : alike_thresholds()) {
        for (const size_t memory : {kRoomForAll, size_t{500'000}}) {
            CountingHost host;
            expect_right_centers({threshold, memory}, rows, host);
            EXPECT_LT(host.verified, 300 * rows.size()) << measure_name(threshold.measure());
        }
    }
}

// Within 0.9, every value matches every other.
TEST(DenseJoin, TheBestMatchAfterALongPrefixIsFoundOnATightRung) {
    std::vector<TestRow> right = alike_rows(3000, 1, 100);
    Random random(3);
    for (TestRow& row : right) {
        row.value = row.value.value_or(U"") + random.text(2, 26, false);
    }
    std::vector<TestRow> left(right.begin(), right.begin() + 400);
    for (TestRow& row : left) {
        row.value = row.value.value_or(U"").substr(1);
    }
    for (const Measure measure : {Measure::EditSimilarity, Measure::Jaccard}) {
        for (const size_t memory : {kRoomForAll, size_t{600'000}}) {
            SCOPED_TRACE(measure_name(measure) + std::to_string(memory));
            JoinSpec spec = {{measure, 0.5}, memory};
            spec.top = 1;
            TestHost host;
            TestSource left_source(left);
            TestSource right_source(right);
            TopJoin join(spec, host, left_source, &right_source);
            const std::vector<Pair> found = collect(join);
            ASSERT_EQ(found.size(), left.size());
            for (const auto& [row, best, score] : found) {
                EXPECT_EQ(score, naive::score(measure, left[row].value.value_or(U""),
                                              right[row].value.value_or(U"")));
            }
            EXPECT_EQ(join.statistics().strategy == JoinStrategy::RightInMemory,
                      memory == kRoomForAll);
            EXPECT_LT(join.statistics().filter.verified, 200 * left.size());
        }
    }
}

// Every batch of right rows has enough matches for every left row.
TEST(DenseJoin, TheFilesOfTopFollowTheRows) {
    const std::vector<TestRow> rows = alike_rows(1200, 1);
    JoinSpec spec = {{Measure::JaroWinkler, 0.9}, kRoomForAll};
    spec.top = 5;
    std::vector<std::vector<Pair>> found;
    for (const size_t memory : {kRoomForAll, size_t{20'000}}) {
        spec.memory = memory;
        TestHost host;
        TestSource left(rows);
        TestSource right(rows);
        TopJoin join(spec, host, left, &right);
        found.push_back(collect(join));
        EXPECT_LT(host.peak_file_bytes, 4000 * rows.size());
        EXPECT_EQ(join.statistics().batches > 20, memory != kRoomForAll);
    }
    EXPECT_EQ(found[0], found[1]);
}

}  // namespace
}  // namespace simjoin::test
