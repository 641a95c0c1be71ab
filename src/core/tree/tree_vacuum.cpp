#include "core/tree/tree_vacuum.h"

#include <optional>

#include "core/tree/leaf_cursor.h"

namespace simjoin::tree {
namespace {

// Well under a full page, so that a merge is not undone by the next few inserts.
constexpr size_t kMergedSpaceLimit = kPageCapacity * 2 / 3;

bool worth_merging(size_t left_space, size_t right_space) {
    return left_space == 0 || right_space == 0 || left_space + right_space <= kMergedSpaceLimit;
}

size_t used_space(const LockedPage& page) {
    return page.header().level == 0 ? kPageCapacity - page.leaf().free_space()
                                    : page.branch().count() * Branch::kSlotSize;
}

class LevelMerger {
  public:
    LevelMerger(const Tree& tree, uint16_t level) : tree_(tree), level_(level) {}

    // Merges the node at the current position with its right neighbour, or else moves on to that
    // neighbour. Returns false at the end of the level.
    bool step() {
        const StructureLock lock(tree_.pager, tree_.root());
        const std::optional<Block> parent = find_parent();
        if (!parent) {
            return false;
        }
        if (const std::optional<Block> freed = merge_or_advance(*parent)) {
            tree_.pager.recycle(*freed);
            ++freed_;
        }
        return position_ < kTreeEnd;
    }

    uint32_t freed() const { return freed_; }

  private:
    std::optional<Block> find_parent() const {
        Block block = tree_.root();
        for (uint16_t above = kMaxLevel + 1;;) {
            const LockedPage page(tree_.pager, block, Lock::Shared);
            tree_.expect_node(page, position_, above);
            above = page.header().level;
            if (above <= level_ + 1) {
                return above == level_ + 1 ? std::optional(block) : std::nullopt;
            }
            block = page.branch().child(page.branch().find(position_));
        }
    }

    void expect_child(const LockedPage& page, Position position) const {
        tree_.expect_node(page, position, level_ + 1);
        if (page.header().level != level_) {
            throw_damaged(page.block(), "is at the wrong level");
        }
    }

    // The parent is only read until a merge is certain, since every search passes through it.
    std::optional<Block> merge_or_advance(Block parent_block) {
        std::optional<LockedPage> parent(std::in_place, tree_.pager, parent_block, Lock::Shared);
        const Branch branch = parent->branch();
        const size_t slot = branch.find(position_);
        if (slot + 1 == branch.count()) {
            position_ = parent->header().high;
            return {};
        }
        const Block left_block = branch.child(slot);
        const Block right_block = branch.child(slot + 1);
        parent.reset();

        const LockedPage left(tree_.pager, left_block, Lock::Exclusive);
        expect_child(left, position_);
        const LockedPage right(tree_.pager, right_block, Lock::Exclusive);
        expect_child(right, left.header().high);
        if (!worth_merging(used_space(left), used_space(right))) {
            position_ = left.header().high;
            return {};
        }

        std::vector<Item> items = tree_.items_of(left);
        const std::vector<Item> right_items = tree_.items_of(right);
        items.insert(items.end(), right_items.begin(), right_items.end());
        PageHeader merged = left.header();
        merged.high = right.header().high;

        parent.emplace(tree_.pager, parent_block, Lock::Exclusive);
        std::vector<Item> children = tree_.items_of(*parent);
        children.erase(children.begin() + static_cast<ptrdiff_t>(slot + 1));
        tree_.pager.write({{left_block, node_page(merged, items)},
                           {right_block, blank_page({.kind = PageKind::Free})},
                           {parent_block, node_page(parent->header(), children)}});
        return right_block;
    }

    const Tree& tree_;
    uint16_t level_;
    Position position_ = kTreeStart;
    uint32_t freed_ = 0;
};

uint32_t merge_level(const Tree& tree, uint16_t level, VacuumHost& host) {
    LevelMerger merger(tree, level);
    while (merger.step()) {
        host.pause();
    }
    return merger.freed();
}

}  // namespace

VacuumCounts remove_dead_entries(const Tree& tree, VacuumHost& host) {
    VacuumCounts counts;
    const std::function<bool(RowId)> keeps = [&](RowId row) {
        const bool is_dead = host.is_dead(row);
        ++(is_dead ? counts.removed : counts.kept);
        return !is_dead;
    };
    std::vector<Item> kept;
    Payloads payloads;
    for (LeafCursor cursor(tree, {&kAllKeys, 1}, LeafCursor::Access::Write); cursor.next();) {
        const Leaf& leaf = cursor.leaf();
        const uint64_t removed_before = counts.removed;
        kept.clear();
        payloads.clear();
        for (size_t i = 0; i < leaf.count(); ++i) {
            const Entry entry = leaf.entry(i);
            if (!tree.is_packed) {
                if (keeps(entry.row())) {
                    kept.push_back({{}, entry});
                }
            } else if (const std::optional<Entry> rest = filter_pack(entry, keeps, payloads)) {
                kept.push_back({{}, *rest});
            }
        }
        if (counts.removed > removed_before) {
            tree.pager.write({{cursor.block(), node_page(cursor.header(), kept)}});
        }
        cursor.let_go();
        host.pause();
    }
    return counts;
}

uint32_t merge_sparse_nodes(const Tree& tree, VacuumHost& host) {
    // Only children of one parent merge, so merging parents can bring more of them together.
    uint32_t freed = 0;
    for (uint32_t branches_freed = 1; branches_freed > 0;) {
        freed += merge_level(tree, 0, host);
        branches_freed = 0;
        for (uint16_t level = 1; level < kMaxLevel; ++level) {
            branches_freed += merge_level(tree, level, host);
        }
        freed += branches_freed;
    }
    return freed;
}

}  // namespace simjoin::tree
