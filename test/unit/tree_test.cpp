// One tree: growth, shrinking, readers that race with both, and crashes.
#include <gtest/gtest.h>

#include <random>
#include <set>

#include "core/base/error.h"
#include "core/index/index.h"
#include "core/tree/leaf_cursor.h"
#include "core/tree/tree_check.h"
#include "core/tree/tree_insert.h"
#include "core/tree/tree_loader.h"
#include "core/tree/tree_vacuum.h"
#include "unit/memory_pager.h"

namespace simjoin::index {
namespace {

Key posted_key(const Entry& entry) {
    return ValueEntry::key(kPostedTree, ValueEntry::decode(entry).size, entry.row());
}

// Four entries fill a leaf, so a few thousand make three levels.
constexpr size_t kThreeLevels = 3000;

class OneTree : public testing::Test, VacuumHost {
  protected:
    OneTree() { Index::create(pager_, {}); }

    Entry entry_for(RowId row) {
        const std::string text(1700 + row % 200, 'x');
        return ValueEntry::encode(row, 0, Chars(text), 0, 0, buffer_);
    }

    void insert(size_t count) {
        for (; count > 0; --count) {
            const RowId row = RowId{++made_} * 2654435761 % (RowId{1} << 31);
            insert_entry(tree_, entry_for(row));
            rows_.insert(row);
        }
    }

    void vacuum(std::function<bool(RowId)> is_dead) {
        is_dead_ = std::move(is_dead);
        remove_dead_entries(tree_, *this);
        std::erase_if(rows_, is_dead_);
        merge_sparse_nodes(tree_, *this);
    }

    static std::set<RowId> rows_in(const Tree& tree) {
        std::set<RowId> rows;
        for (LeafCursor cursor(tree, {&kAllKeys, 1}); cursor.next();) {
            for (size_t i = 0; i < cursor.leaf().count(); ++i) {
                rows.insert(cursor.leaf().entry(i).row());
            }
        }
        return rows;
    }

    void expect_sound() {
        check_tree(tree_);
        EXPECT_EQ(rows_in(tree_), rows_);
    }

    PageHeader header(Block block) { return load<PageHeader>(storage_.pages[block].data()); }

    Storage storage_;
    MemoryPager pager_{storage_};
    Tree tree_{pager_, kPostedTree, posted_key};
    std::set<RowId> rows_;

  private:
    bool is_dead(RowId row) override { return is_dead_(row); }
    void pause() override {}

    std::function<bool(RowId)> is_dead_;
    std::string buffer_;
    uint32_t made_ = 0;
};

TEST_F(OneTree, GrowsShrinksAndReusesItsPages) {
    insert(kThreeLevels);
    ASSERT_EQ(header(tree_.root()).level, 2);
    expect_sound();
    const size_t pages = storage_.pages.size();

    vacuum([](RowId) { return true; });
    expect_sound();
    EXPECT_GT(storage_.free_pages.size(), pages - 10);

    insert(kThreeLevels * 9 / 10);
    expect_sound();
    EXPECT_EQ(storage_.pages.size(), pages);
}

TEST_F(OneTree, LoadsAnyNumberOfEntries) {
    for (const size_t count : {0, 1, 3, 4, 5, 1623, 1624, 1625, 1629, 4000}) {
        rows_.clear();
        TreeLoader loader(tree_, 90);
        std::string buffer;
        for (RowId row = 1; row <= count; ++row) {
            const Entry entry =
                ValueEntry::encode(row, 0, Chars(std::string(1700, 'x')), 0, 0, buffer);
            loader.add(tree_.position_of(entry), entry);
            rows_.insert(row);
        }
        loader.finish();
        expect_sound();
        insert(20);
        expect_sound();
    }
}

TEST_F(OneTree, ReaderMissesNothingWhilePagesSplitMergeAndAreReused) {
    insert(kThreeLevels);
    const auto is_stable = [](RowId row) { return row % 7 == 0; };
    std::set<RowId> stable = rows_;
    std::erase_if(stable, std::not_fn(is_stable));

    MemoryPager reader(storage_);
    std::mt19937 random(1);
    int upheavals = 0;
    reader.between_locks = [&] {
        if (random() % 100 == 0) {
            vacuum(std::not_fn(is_stable));
            insert(random() % 1000);
            ++upheavals;
        }
    };
    const Tree view{reader, kPostedTree, posted_key};
    EXPECT_TRUE(std::ranges::includes(rows_in(view), stable));
    EXPECT_GE(upheavals, 3);
    expect_sound();
}

TEST_F(OneTree, IsSoundAfterACrashAtAnyChange) {
    insert(1200);
    for (int changes = 0; changes < 150; ++changes) {
        pager_.changes_left = changes % 17;
        EXPECT_THROW(insert(100), Crash);
        expect_sound();
    }
    ASSERT_EQ(header(tree_.root()).level, 2);
    for (bool finished = false; !finished;) {
        pager_.changes_left = 37;
        try {
            vacuum([](RowId row) { return row % 10 != 0; });
            finished = true;
        } catch (const Crash&) {
            check_tree(tree_);
        }
    }
    expect_sound();
}

TEST_F(OneTree, ReportsAPageThatIsNotWhatItsParentSays) {
    insert(100);
    const Block leaf = Branch(tree_.root(), storage_.pages[tree_.root()].data()).child(3);
    const PageImage sound = storage_.pages[leaf];

    storage_.pages[leaf] = blank_page({.kind = PageKind::Free});
    EXPECT_THROW(rows_in(tree_), Error);

    storage_.pages[leaf] = sound;
    PageHeader widened = header(leaf);
    widened.low = kTreeStart;
    store(storage_.pages[leaf].data(), widened);
    EXPECT_THROW(check_tree(tree_), Error);
}

}  // namespace
}  // namespace simjoin::index
