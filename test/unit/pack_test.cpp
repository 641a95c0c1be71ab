// Packs of bare entries: what goes in comes out, in a tree too, and a vacuum never needs more room.
#include <gtest/gtest.h>

#include <set>

#include "core/index/index.h"
#include "core/tree/leaf_cursor.h"
#include "core/tree/tree_check.h"
#include "core/tree/tree_insert.h"
#include "core/tree/tree_loader.h"
#include "unit/memory_pager.h"
#include "unit/random_values.h"

namespace simjoin::index {
namespace {

// Gaps of every width, and places in a block on both sides of what a narrow list takes.
std::set<Position> random_postings(test::Random& random, size_t count) {
    const uint64_t tags = uint64_t{1} << random.pick({0, 2, 6, kTagBits});
    const uint64_t blocks = uint64_t{1} << random.pick({7, 12, 20, 25, 32});
    const uint32_t places = random.pick({1U, 60U, 290U, 65535U});
    std::set<Position> postings;
    for (; count > 0; --count) {
        const uint64_t block = random.bits() % blocks >> random.pick({0, 0, 5});
        postings.insert({random.bits() % tags, block << 16 | (1 + random.up_to(places - 1))});
    }
    return postings;
}

void unpack(const Entry& pack, std::vector<Position>& postings) {
    for (PackReader reader(pack); reader.next_list();) {
        reader.for_each_row([&](RowId row) { postings.push_back({reader.tag(), row}); });
    }
}

TEST(Packs, KeepTheirRowsAndNeverGrowAsRowsGo) {
    for (uint64_t seed = 0; seed < 300; ++seed) {
        test::Random random(seed);
        const std::set<Position> postings = random_postings(random, 1 + random.up_to(1500));
        const uint32_t share = random.pick({2U, 9U, 100U});
        const bool keeps_most = random.one_in(2);
        const auto keeps = [&](RowId row) { return (mix(row) % share > 0) == keeps_most; };
        std::vector<Position> all;
        std::vector<Position> kept;
        Payloads payloads;
        Packer packer([&](const Entry& pack) {
            EXPECT_LT(pack.payload.size(), kMaxPayloadSize / 2);
            unpack(pack, all);
            if (const std::optional<Entry> rest = filter_pack(pack, keeps, payloads)) {
                EXPECT_LE(rest->payload.size(), pack.payload.size());
                unpack(*rest, kept);
            }
        });
        for (const auto& [tag, row] : postings) {
            packer.add(tag, row);
        }
        packer.finish();
        ASSERT_TRUE(std::ranges::equal(all, postings)) << seed;
        std::erase_if(all, [&](Position posting) { return !keeps(posting.row); });
        ASSERT_TRUE(kept == all) << seed;
    }
}

TEST(Packs, ATreeFindsWhatWasLoadedAndWhatCameLater) {
    for (uint64_t seed = 0; seed < 24; ++seed) {
        test::Random random(seed);
        Storage storage;
        MemoryPager pager(storage);
        Index::create(pager, {.kind = ValueKind::Parts});
        const Index index(pager);
        const Tree tree = index.tree(kGramTree);
        const std::set<Position> postings = random_postings(random, 6000);

        std::string buffer;
        std::vector<Position> later;
        TreeLoader loader(tree, 100);
        for (const Position& posting : postings) {
            const Entry entry = encode_bare(posting.key, posting.row, buffer);
            random.one_in(3) ? later.push_back(posting)
                             : loader.add(tree.position_of(entry), entry);
        }
        loader.finish();
        std::ranges::sort(later, {}, [](Position posting) { return mix(posting.row); });
        for (const auto& [tag, row] : later) {
            ASSERT_FALSE(contains_entry(tree, encode_bare(tag, row, buffer))) << seed;
            insert_entry(tree, encode_bare(tag, row, buffer));
        }
        check_tree(tree);
        for (const auto& [tag, row] : postings) {
            ASSERT_TRUE(contains_entry(tree, encode_bare(tag, row, buffer))) << seed;
        }
    }
}

}  // namespace
}  // namespace simjoin::index
