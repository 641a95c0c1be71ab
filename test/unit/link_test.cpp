// What is learnt may improve, so these set a floor for each kind of table and pin no probability.
#include <gtest/gtest.h>

#include "core/base/error.h"
#include "unit/link_fixture.h"

namespace simjoin::test::linking {
namespace {

LinkOptions noting(std::string& notices) {
    LinkOptions options;
    options.notice = [&](const std::string& message, const std::string&) { notices += message; };
    return options;
}

// Each product comes in four variants, which differ in a word or in a number.
Entries catalogue(Inventor& inventor, bool differ_in_word) {
    Entries made;
    for (uint32_t product = 0; product < 200; ++product) {
        std::string title = inventor.word(4, 30);
        for (const uint32_t among : {2000, 2000, 100}) {
            title += " " + inventor.word(5, among);
        }
        for (uint32_t variant = 0; variant < 4; ++variant) {
            const std::string last =
                differ_in_word ? inventor.word(6 + variant, 50) : std::to_string(16 << variant);
            made.push_back({4 * product + variant, {title + " " + last}});
        }
    }
    return made;
}

TEST(Dedupe, KeepsRelativesAtOneAddressApart) {
    Inventor inventor(1);
    Entries entries = inventor.people(1200);
    for (uint32_t n = 0; n < 200; ++n) {
        Entry relative = {5000 + n, entries[n].values};
        relative.values[0] = inventor.word(1, 300);
        relative.values[2] = inventor.date();
        entries.push_back(relative);
    }
    const Quality quality = quality_of_groups(entries + inventor.copies(entries, 3));
    EXPECT_GT(quality.f1(), 0.95);
    EXPECT_LT(quality.wrong(), 20);
}

TEST(Dedupe, KeepsTheVariantsOfACatalogueApart) {
    for (const bool differ_in_word : {false, true}) {
        Inventor inventor(2);
        EXPECT_LT(quality_of_groups(catalogue(inventor, differ_in_word)).wrong(), 12)
            << differ_in_word;
    }
}

TEST(Dedupe, HoldsGroupsOfHundredsTogether) {
    Inventor inventor(3);
    const Entries few = inventor.people(3);
    const Entries entries = inventor.people(600, 3) + inventor.copies(few, 1, 300);
    EXPECT_GT(quality_of_groups(entries).f1(), 0.98);

    // As a small share of a large table, whose rows get few candidates each.
    const LinkModel model = train_model(records_of(entries), {});
    LinkOptions narrow;
    narrow.model = &model;
    narrow.share = 1e-3;
    EXPECT_GT(quality_of_groups(entries, narrow).f1(), 0.8);
}

TEST(Dedupe, GivesRowsInAnotherOrderTheSameProbabilities) {
    Inventor inventor(4);
    Entries entries = inventor.people(400);
    entries = entries + inventor.copies(entries, 2);
    const DedupeResult forwards = dedupe_rows(records_of(entries), {});
    std::ranges::reverse(entries);
    const DedupeResult backwards = dedupe_rows(records_of(entries), {});
    EXPECT_EQ(write_model(forwards.model), write_model(backwards.model));
    std::multiset<double> probabilities[2];
    for (size_t row = 0; row < entries.size(); ++row) {
        probabilities[0].insert(forwards.rows[row].probability);
        probabilities[1].insert(backwards.rows[row].probability);
    }
    EXPECT_EQ(probabilities[0], probabilities[1]);
}

TEST(Dedupe, NeverOffersARowOfTheSameSource) {
    Inventor inventor(5);
    Entries entries = inventor.people(300);
    entries = entries + inventor.copies(entries, 1);
    for (size_t row = 0; row < entries.size(); ++row) {
        entries[row].source = row < 300 ? 0 : 1;
    }
    EXPECT_GT(quality_of_groups(entries).f1(), 0.98);
    const std::vector<Membership> rows = dedupe_rows(records_of(entries), {}).rows;
    for (size_t row = 0; row < rows.size(); ++row) {
        ASSERT_TRUE(rows[row].match == kMissing ||
                    entries[rows[row].match].source != entries[row].source);
    }
}

TEST(Dedupe, SaysWhenOtherColumnsSplitARepeatedName) {
    Inventor inventor(6);
    Entries orders;
    for (uint32_t order = 0; order < 600; ++order) {
        orders.push_back({order,
                          {inventor.word(7, 20) + " Trading Firm", inventor.date(),
                           inventor.number(100, 90'000)}});
    }
    std::string notices;
    EXPECT_LT(quality_of_groups(orders, noting(notices)).wrong(), 6);
    EXPECT_NE(notices.find("agree on column \"c0\" are mostly kept apart"), notices.npos);
    notices.clear();
    quality_of_groups(inventor.people(600), noting(notices));
    EXPECT_EQ(notices.find("kept apart"), notices.npos);
}

TEST(Dedupe, RefusesRowsPastItsMemoryLimit) {
    Inventor inventor(7);
    const Entries entries = inventor.people(500);
    LinkOptions options;
    options.memory_limit = 100 * entries.size();
    try {
        quality_of_groups(entries, options);
        ADD_FAILURE() << "no refusal";
    } catch (const Error& error) {
        EXPECT_EQ(error.kind(), ErrorKind::LimitExceeded);
    }
}

TEST(Linking, FindsNextToNothingWhereNothingMatches) {
    Inventor inventor(8);
    const Entries left = inventor.people(800);
    const Entries right = inventor.people(800, 800);
    EXPECT_LE(quality_of_links(left, right).given, 2);
    EXPECT_LE(quality_of_groups(left + right).given, 2);
}

TEST(Linking, FindsDuplicatesOnBothSides) {
    for (const size_t each : {2, 8}) {
        Inventor inventor(9);
        const Entries things = inventor.people(600 / each);
        const Entries left = inventor.copies(things, 1, each);
        EXPECT_GT(quality_of_links(left, inventor.copies(things, 1, each)).f1(), 0.95) << each;
    }
}

TEST(Linking, LinksExactDuplicatesButNotChanceCopies) {
    Inventor inventor(10);
    Entries left;
    for (uint32_t thing = 0; thing < 600; ++thing) {
        std::string title = inventor.word(8, 3000);
        title += " " + inventor.word(9, 3000);
        left.push_back({thing, {title, inventor.word(10, 10)}});
    }
    const Entries right = inventor.copies(left, 1);
    const Entries twice(left.begin(), left.begin() + 10);
    EXPECT_GT(quality_of_links(left + twice, right).right, quality_of_links(left, right).right + 8);

    Entries chapters[2];
    for (uint32_t n = 0; n < 240; ++n) {
        chapters[n % 2].push_back(
            {1000 + n, {"Untitled Chapter", "Volume Number " + std::to_string(n / 8)}});
    }
    EXPECT_LT(quality_of_links(left + chapters[0], right + chapters[1]).wrong(), 20);
}

TEST(Linking, GivesAFewRowsNoCrowdOfTheirNeighbours) {
    Inventor inventor(13);
    Entries seasons;
    for (uint32_t thing = 0; thing < 2000; ++thing) {
        seasons.push_back({thing,
                           {std::to_string(1950 + thing % 50) + " " +
                            inventor.word(12 + thing / 50, 1) + " Regional Football League"}});
    }
    const Quality quality = quality_of_links(seasons, {seasons.begin(), seasons.begin() + 6});
    EXPECT_GE(quality.right, 4);
    EXPECT_LT(quality.wrong(), 12);
}

TEST(Linking, PairsPaymentsThatDifferByAFeeAndAFewDays) {
    Inventor inventor(11);
    Entries sent;
    Entries booked;
    for (uint32_t thing = 0; thing < 800; ++thing) {
        const std::string payee = inventor.word(11, 40);
        const uint32_t amount = (1000 + inventor.random.up_to(9000)) << inventor.random.up_to(8);
        const std::string month = "2024-" + inventor.number(1, 12) + "-";
        const uint32_t day = 1 + inventor.random.up_to(24);
        const auto in_units = [](uint32_t cents) { return std::to_string(cents / 100.); };
        sent.push_back({thing, {payee, in_units(amount), month + std::to_string(day)}});
        booked.push_back({thing,
                          {payee, in_units(amount - amount / 100),
                           month + std::to_string(day + inventor.random.up_to(3))}});
    }
    EXPECT_GT(quality_of_links(sent, booked).f1(), 0.9);
}

TEST(Linking, TellsAddressesFromNamesThatHoldStreetWords) {
    Inventor inventor(12);
    Entries entries = inventor.people(300);
    for (Entry& entry : entries) {
        entry.values[0] += entry.thing % 3 == 0 ? " Medical Center" : " Hospital";
    }
    const LinkModel model = train_model(records_of(entries), {});
    EXPECT_FALSE(model.columns[0].is_address);
    EXPECT_TRUE(model.columns[3].is_address);
}

}  // namespace
}  // namespace simjoin::test::linking
