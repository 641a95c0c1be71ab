// tfidf and blocks, through the numbering pass and the engine, against all pairs.
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "core/groups/clusters.h"
#include "core/groups/numbered_sources.h"
#include "core/measure/tfidf.h"
#include "unit/join_fixture.h"

namespace simjoin::test {
namespace {

using Rows = std::vector<TestRow>;

// Stands for a NULL block.
constexpr uint32_t kNullBlock = 3;

class AllPairsByWeight {
  public:
    AllPairsByWeight(const Rows& left, const Rows& right) : left_(left), right_(right) {
        count(left);
        if (&left != &right) {
            count(right);
        }
    }

    std::vector<Pair> at_least(double limit, uint32_t top) const {
        std::vector<Pair> pairs;
        for (size_t l = 0; l < left_.size(); ++l) {
            std::vector<Pair> found;
            for (size_t r = &left_ == &right_ ? l + 1 : 0; r < right_.size(); ++r) {
                if (left_[l].value && right_[r].value && left_[l].block == right_[r].block &&
                    left_[l].block != kNullBlock) {
                    found.emplace_back(l, r, score(*left_[l].value, *right_[r].value));
                }
            }
            std::erase_if(found, [&](const Pair& pair) { return std::get<2>(pair) < limit; });
            std::ranges::stable_sort(found, std::greater(),
                                     [](const Pair& pair) { return std::get<2>(pair); });
            found.resize(top > 0 ? std::min<size_t>(top, found.size()) : found.size());
            pairs.insert(pairs.end(), found.begin(), found.end());
        }
        std::ranges::sort(pairs);
        return pairs;
    }

  private:
    void count(const Rows& rows) {
        for (const TestRow& row : rows) {
            if (row.value) {
                ++row_count_;
                for (const char32_t c : std::set(row.value->begin(), row.value->end())) {
                    holders_.resize(std::max<size_t>(holders_.size(), c + 1));
                    ++holders_[c];
                }
            }
        }
    }

    // Also checks the score against its definition.
    double score(const std::u32string& a, const std::u32string& b) const {
        std::array<Mass, 3> masses = {};
        std::array<double, 3> squares = {};
        std::u32string either = a + b;
        std::ranges::sort(either);
        either.erase(std::unique(either.begin(), either.end()), either.end());
        for (const char32_t c : either) {
            const bool in_a = a.find(c) != a.npos;
            const bool in_b = b.find(c) != b.npos;
            const double weight = std::log((1.0 + row_count_) / (1.0 + holders_[c])) + 1;
            const Mass mass = mass_of(weighted_code(c, holders_[c], row_count_));
            for (size_t sum = 0; const bool counts : {in_a && in_b, in_a, in_b}) {
                squares[sum] += counts ? weight * weight : 0;
                masses[sum++] += counts ? mass : 0;
            }
        }
        const double result = tfidf_score(masses[0], masses[1], masses[2]);
        EXPECT_NEAR(result, squares[0] == 0 ? 0 : squares[0] / std::sqrt(squares[1] * squares[2]),
                    3e-7);
        return result;
    }

    const Rows& left_;
    const Rows& right_;
    uint32_t row_count_ = 0;
    std::vector<uint32_t> holders_;
};

// Blocks get one hash between them, so only their bytes tell them apart.
class NumberingSink final : public RowSink {
  public:
    NumberingSink(NumberedSources& numbered, size_t source)
        : numbered_(numbered), source_(source) {}

    bool add(const InputRow& row) override {
        const std::string name = std::to_string(row.block);
        const SetElement block = {7, name};
        numbered_.add(source_, row, row.block == kNullBlock ? nullptr : &block);
        return true;
    }

  private:
    NumberedSources& numbered_;
    size_t source_;
};

struct NumberedJoin {
    NumberedJoin(const JoinSpec& given, const Rows& left, const Rows& right)
        : is_self_join(&left == &right),
          sources(given, host, is_self_join ? 1 : 2, nullptr),
          spec(given) {
        for (size_t source = 0; source < (is_self_join ? 1 : 2); ++source) {
            NumberingSink sink(sources, source);
            TestSource(source == 0 ? left : right).read(sink);
        }
        spec = sources.finish();
    }

    std::vector<Pair> pairs() {
        TopJoin engine(spec, host, sources.rows(0), is_self_join ? nullptr : &sources.rows(1));
        return collect(engine);
    }

    bool is_self_join;
    TestHost host;
    NumberedSources sources;
    JoinSpec spec;
};

// Sets fall on both sides of the size at which the matcher begins to keep sums.
std::pair<Rows, Rows> random_sources(Random& random, size_t count) {
    const uint32_t blocks = random.pick({0, 0, 4, 40});
    std::pair<Rows, Rows> sources;
    for (const std::u32string& value : random.values(count, random.pick({3, 8, 24, 60}),
                                                     random.pick({4, 40, 600}), random.one_in(2))) {
        Rows& rows = random.one_in(3) ? sources.second : sources.first;
        rows.push_back({value, random.up_to(blocks), std::ssize(rows)});
        if (random.one_in(20)) {
            rows.back().value.reset();
        }
    }
    return sources;
}

size_t random_memory(Random& random) {
    return random.pick({1'000, 12'000, 60'000, 10'000'000});
}

TEST(WeightedJoin, FindsWhatAllPairsDo) {
    Random random(11);
    for (int round = 0; round < 150; ++round) {
        const auto [right, other] = random_sources(random, random.up_to(120));
        const bool is_self_join = random.one_in(3);
        const Rows& left = is_self_join ? right : other;
        const AllPairsByWeight reference(left, right);
        const std::vector<Pair> all = reference.at_least(0, 0);
        const double on_a_score = all.empty() ? 1 : std::get<2>(all[random.up_to(all.size() - 1)]);
        for (const double limit : {on_a_score, random.pick({0.0, 0.01, 0.3, 0.6, 0.9, 1.0})}) {
            JoinSpec spec = {Threshold(Measure::TfIdf, limit), random_memory(random)};
            spec.top = is_self_join ? 0 : random.pick({0, 1, 1, 3, 500});
            ASSERT_EQ(NumberedJoin(spec, left, right).pairs(), reference.at_least(limit, spec.top))
                << "round " << round << ", limit " << limit << ", top " << spec.top;
        }
    }
}

// Lists here are longer than what is read at once, and than a run that clustering passes over.
TEST(WeightedJoin, LongLists) {
    Random random(12);
    for (const uint32_t length : {5, 40}) {
        const Rows right = rows_of(random.values(1500, length, 4 * length, false));
        const Rows left = rows_of(random.values(12, length, 4 * length, false));
        JoinSpec spec = {Threshold(Measure::TfIdf, 0.05), 10'000'000};
        spec.top = 4;
        EXPECT_EQ(NumberedJoin(spec, left, right).pairs(),
                  AllPairsByWeight(left, right).at_least(0.05, 4));
    }
}

// Each of the dozens of batches has enough matches for every left row.
TEST(WeightedJoin, TheFilesOfTopFollowTheRows) {
    const Rows right = rows_of(Random(15).values(1500, 8, 40, false));
    const Rows left(right.begin(), right.begin() + 500);
    JoinSpec spec = {Threshold(Measure::TfIdf, 0.05), 10'000'000};
    spec.top = 5;
    const std::vector<Pair> expected = NumberedJoin(spec, left, right).pairs();
    spec.memory = 24'000;
    NumberedJoin join(spec, left, right);
    EXPECT_EQ(join.pairs(), expected);
    EXPECT_LT(join.host.peak_disk(), 600 * (left.size() + right.size()));
}

TEST(WeightedJoin, ClustersAreThoseOfItsPairs) {
    Random random(13);
    for (int round = 0; round < 24; ++round) {
        const Rows rows = random_sources(random, round % 4 == 0 ? 900 : 100).first;
        const JoinSpec spec = {Threshold(Measure::TfIdf, random.pick({0.0, 0.3, 0.5, 0.8})),
                               random.pick<size_t>({40'000, 10'000'000})};
        Groups expected;
        for (const auto& [a, b, score] : NumberedJoin(spec, rows, rows).pairs()) {
            expected.link(a, b);
        }
        NumberedJoin join(spec, rows, rows);
        Clusters clusters(join.spec, join.host, join.sources.rows(0));
        for (int64_t row = 0; row < std::ssize(rows); ++row) {
            ASSERT_EQ(clusters.first_row(row), expected.first_of(row)) << "round " << round;
        }
    }
}

TEST(NumberedSources, KeepEveryMeasureWithinItsBlocks) {
    Random random(14);
    for (int round = 0; round < 60; ++round) {
        const auto [left, right] = random_sources(random, random.up_to(100));
        const Threshold threshold =
            round % 2 == 0 ? Threshold(Measure::EditDistance, 2) : Threshold(Measure::Jaccard, 0.5);
        std::vector<Pair> expected = all_pairs(threshold, left, right);
        std::erase_if(expected, [&](const Pair& pair) {
            return left[std::get<0>(pair)].block == kNullBlock;
        });
        ASSERT_EQ(NumberedJoin({threshold, random_memory(random)}, left, right).pairs(), expected)
            << "round " << round;
    }
}

}  // namespace
}  // namespace simjoin::test
