#include "core/tree/tree_check.h"

#include <algorithm>

#include "core/tree/leaf_cursor.h"

namespace simjoin::tree {
namespace {

void check_leaf(const Tree& tree, const LeafCursor& cursor) {
    const Leaf& leaf = cursor.leaf();
    std::vector<std::pair<Position, std::string_view>> positions;
    for (size_t i = 0; i < leaf.count(); ++i) {
        const Position first = tree.position_of(leaf.entry(i));
        tree.for_each_position(leaf.entry(i), [&](Position position) {
            if (!cursor.header().covers(first) || !cursor.header().covers(position) ||
                position < first) {
                throw_damaged(cursor.block(), "holds entries outside its range");
            }
            positions.emplace_back(position, tree.ignores_repeats ? leaf.entry(i).payload : "");
        });
    }
    std::ranges::sort(positions);
    if (std::ranges::adjacent_find(positions) != positions.end()) {
        throw_damaged(cursor.block(), "holds an entry twice");
    }
}

void check_branch(const LockedPage& page) {
    const Branch branch = page.branch();
    bool in_order = branch.start(0) == page.header().low;
    for (size_t i = 1; i < branch.count(); ++i) {
        in_order = in_order && branch.start(i - 1) < branch.start(i);
    }
    if (!in_order || branch.start(branch.count() - 1) >= page.header().high) {
        throw_damaged(page.block(), "has its children out of order");
    }
}

// Whether each page on the way to a position is what its parent, just read, says it is.
bool path_agrees(const Tree& tree, Position position, Block& block) {
    block = tree.root();
    PageHeader expected;
    for (bool is_root = true;; is_root = false) {
        const LockedPage page(tree.pager, block, Lock::Shared);
        const PageHeader header = page.header();
        if (!header.is_node_of(tree.id) || header.low != expected.low ||
            header.high != expected.high ||
            (is_root ? header.level > kMaxLevel : header.level != expected.level)) {
            return false;
        }
        if (header.level == 0) {
            return true;
        }
        check_branch(page);
        const Branch branch = page.branch();
        const size_t slot = branch.find(position);
        expected.level = header.level - 1;
        expected.low = branch.start(slot);
        expected.high = slot + 1 < branch.count() ? branch.start(slot + 1) : header.high;
        block = branch.child(slot);
    }
}

// A split or merge between two reads looks like a fault, but not time after time. This needs no
// structure lock, which a standby could not take against replay.
void check_path(const Tree& tree, Position position) {
    constexpr int kMaxAttempts = 1000;
    Block block = 0;
    for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
        if (path_agrees(tree, position, block)) {
            return;
        }
    }
    throw_damaged(block, "does not cover the range that its parent gives it");
}

}  // namespace

void check_tree(const Tree& tree) {
    for (LeafCursor cursor(tree, {&kAllKeys, 1}, LeafCursor::Access::Copy); cursor.next();) {
        check_leaf(tree, cursor);
        check_path(tree, cursor.resumed_at());
    }
}

bool contains_entry(const Tree& tree, const Entry& entry) {
    const Position position = tree.position_of(entry);
    const KeyRange key{position.key, position.key};
    LeafCursor cursor(tree, {&key, 1}, LeafCursor::Access::Read, position.row);
    cursor.next();
    const Leaf& leaf = cursor.leaf();
    if (tree.is_packed) {
        bool is_found = false;
        for_each_list(leaf, entry.tag, entry.tag, [&](const PackReader& list) {
            if (list.first_row() <= position.row && !is_found) {
                list.for_each_row([&](RowId row) { is_found |= row == position.row; });
            }
        });
        return is_found;
    }
    return leaf.contains(entry);
}

}  // namespace simjoin::tree
