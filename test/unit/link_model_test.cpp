// A stored model gives the same probabilities in every release and on every processor.
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "core/base/error.h"
#include "core/link_model/portable_math.h"
#include "unit/link_fixture.h"
#include "unit/stored_model.h"

namespace simjoin::test::linking {
namespace {

Entries stored_model_rows() {
    Inventor inventor(20);
    Entries rows = {
        {0, {"Bill", "Tarn & Søn GmbH", "3 Feb 1960", "48 Alder St S", "1,200.50"}},
        {0, {"William", "TARN AND SON", "1960-02-03", "48 Alder Street South", "1200.5"}},
        {1, {"Zoë", "東京 trading firm", "", "N/A", "-7"}},
        {2, {"", "", "", "", ""}}};
    for (Entry& entry : inventor.people(12, 3)) {
        entry.values[1] += " trading firm Ltd";
        entry.values[4] = inventor.number(10, 9000);
        rows.push_back(entry);
    }
    return rows + inventor.copies(rows, 1, 3);
}

TEST(StoredModel, GivesThePinnedProbabilities) {
    for (const auto& [relation, pinned] : std::initializer_list<std::pair<LinkRelation, uint64_t>>{
             {LinkRelation::ManyToMany, 0x6c209e5d28f9db12U},
             {LinkRelation::OneToOne, 0x650a67ed1650d28bU}}) {
        LinkModel model = read_model(kStoredModel);
        model.relation = relation;
        const RecordTable table = records_of(stored_model_rows(), nullptr, &model);
        PairJudge judge(model);
        uint64_t digest = 0;
        for (uint32_t a = 0; a < table.rows(); ++a) {
            for (uint32_t b = 0; b < table.rows(); ++b) {
                digest = mix(digest + std::bit_cast<uint64_t>(judge.probability(table, a, b)) + 1);
            }
        }
        EXPECT_GT(judge.probability(table, 0, 1), 0.9);
        EXPECT_LT(judge.probability(table, 0, 4), 0.01);
        EXPECT_EQ(judge.probability(table, 3, 3), 0);
        EXPECT_EQ(digest, pinned) << name_of(relation);
    }
}

TEST(StoredModel, IsWrittenAsItWasRead) {
    std::string stored(kStoredModel);
    std::erase(stored, '\n');
    EXPECT_EQ(write_model(read_model(stored)), stored);
}

TEST(StoredModel, WhenDamagedIsRefusedOrStillGivesProbabilities) {
    Random random(21);
    const Entries rows = stored_model_rows();
    int refused = 0;
    constexpr int kTrials = 600;
    for (int trial = 0; trial < kTrials; ++trial) {
        std::string damaged(kStoredModel);
        const size_t start = damaged.find(':', random.up_to(damaged.size() - 20)) + 1;
        const char* value = random.pick(
            {"0", "-1", "1e9", "-1e9", "1e-320", "1e400", "null", "true", "\"\"", "[]", "{}", ""});
        damaged.replace(start, damaged.find_first_of(",}", start) - start, value);
        try {
            const LinkModel model = read_model(damaged);
            const LinkOptions options = [&] {
                LinkOptions kept;
                kept.model = &model;
                return kept;
            }();
            for (const Membership& row :
                 dedupe_rows(records_of(rows, nullptr, &model), options).rows) {
                ASSERT_TRUE(row.probability >= 0 && row.probability <= 1) << damaged;
            }
        } catch (const Error& error) {
            ASSERT_EQ(error.kind(), ErrorKind::InvalidArgument) << error.what();
            ++refused;
        }
    }
    EXPECT_NEAR(refused, kTrials * 0.6, kTrials * 0.3);
}

TEST(StoredModel, HasLogarithmsThatAgreeWithTheLibrary) {
    for (int step = -400; step < 400; ++step) {
        const double x = step / 13.;
        EXPECT_NEAR(portable::exp(x) / std::exp(x), 1, 1e-9) << x;
        EXPECT_NEAR(portable::log(std::exp(x)), x, 1e-9) << x;
    }
}

}  // namespace
}  // namespace simjoin::test::linking
