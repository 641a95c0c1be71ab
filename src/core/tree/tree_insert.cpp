#include "core/tree/tree_insert.h"

#include <algorithm>
#include <optional>

#include "core/tree/leaf_cursor.h"

namespace simjoin::tree {
namespace {

// A fuller leaf would have to be packed again after a few inserts.
constexpr size_t kRepackedSpaceLimit = kPageCapacity / 8 * 7;

bool add_to_leaf(const Tree& tree, const Entry& entry, Position position) {
    const KeyRange key{position.key, position.key};
    LeafCursor cursor(tree, {&key, 1}, LeafCursor::Access::Write, position.row);
    cursor.next();
    if (tree.ignores_repeats && cursor.leaf().contains(entry)) {
        return true;
    }
    if (cursor.leaf().free_space() < Leaf::space_for(entry)) {
        return false;
    }
    tree.pager.patch(cursor.block(), Leaf::Addition(cursor.leaf(), entry).patches());
    return true;
}

struct SplitSite {
    Block node;
    std::optional<Block> parent;
};

// The leaf for a position, unless its parent is full: then the lowest ancestor whose parent is not.
SplitSite find_split_site(const Tree& tree, Position position) {
    SplitSite site{tree.root(), {}};
    Block block = tree.root();
    for (uint16_t above = kMaxLevel;;) {
        const LockedPage page(tree.pager, block, Lock::Shared);
        tree.expect_node(page, position, above);
        above = page.header().level;
        if (above == 0) {
            return site;
        }
        const Branch branch = page.branch();
        const Block child = branch.child(branch.find(position));
        if (branch.count() < Branch::kMaxChildren) {
            site = {child, block};
        }
        block = child;
    }
}

// How many items stay on the left, or 0 if they cannot be parted. Where entries arrive in
// ascending order the left page will get no more, and so keeps most.
size_t split_point(std::span<const Item> items, Position arriving) {
    const size_t total = space_for(items);
    const bool is_ascending = arriving > items.back().position && total <= kPageCapacity;
    const size_t wanted = is_ascending ? total * 9 / 10 : total / 2;
    size_t point = 0;
    size_t space = 0;
    for (size_t i = 1; i < items.size() && (point == 0 || space < wanted); ++i) {
        space += items[i - 1].space();
        if (items[i - 1].position < items[i].position) {
            point = i;
        }
    }
    return point;
}

// One atomic write of three pages, so that no reader and no crash sees half of a split. A leaf
// of packs is first packed afresh, which often makes room enough.
void split(const Tree& tree, const SplitSite& site, const Entry& entry, Position arriving) {
    const LockedPage node(tree.pager, site.node, Lock::Exclusive);
    const PageHeader header = node.header();
    if (header.level == 0 && node.leaf().free_space() >= Leaf::space_for(entry)) {
        return;
    }
    std::vector<Item> items = tree.items_of(node);
    Payloads payloads;
    if (tree.is_packed && header.level == 0) {
        items = repack(items, payloads);
        if (space_for(items) <= kRepackedSpaceLimit) {
            tree.pager.write({{site.node, node_page(header, items)}});
            return;
        }
    }
    const size_t point = items.empty() ? 0 : split_point(items, arriving);
    if (point == 0) {
        throw_damaged(site.node, "is full of one entry");
    }
    const Position middle = header.level == 0
                                ? tree.separator(items[point - 1].position, items[point].position)
                                : items[point].position;
    if (!header.covers(middle) || middle == header.low) {
        throw_damaged(site.node, "holds entries outside its range");
    }
    PageHeader left_header = header;
    PageHeader right_header = header;
    left_header.high = right_header.low = middle;
    const PageImage left = node_page(left_header, std::span(items).first(point));
    const PageImage right = node_page(right_header, std::span(items).subspan(point));

    if (site.parent) {
        const LockedPage parent(tree.pager, *site.parent, Lock::Exclusive);
        const NewPage right_page(tree.pager);
        std::vector<Item> children = tree.items_of(parent);
        const auto after = static_cast<ptrdiff_t>(parent.branch().find(arriving) + 1);
        children.insert(children.begin() + after, Item::for_child(middle, right_page.block()));
        tree.pager.write({{site.node, left},
                          {right_page.block(), right},
                          {*site.parent, node_page(parent.header(), children)}});
        return;
    }
    const NewPage left_page(tree.pager);
    const NewPage right_page(tree.pager);
    PageHeader root_header = header;
    ++root_header.level;
    const std::array children{Item::for_child(kTreeStart, left_page.block()),
                              Item::for_child(middle, right_page.block())};
    tree.pager.write({{left_page.block(), left},
                      {right_page.block(), right},
                      {site.node, node_page(root_header, children)}});
}

}  // namespace

bool insert_entry(const Tree& tree, const Entry& entry) {
    const Position position = tree.position_of(entry);
    bool grew = false;
    while (!add_to_leaf(tree, entry, position)) {
        const StructureLock lock(tree.pager, tree.root());
        split(tree, find_split_site(tree, position), entry, position);
        grew = true;
    }
    return grew;
}

}  // namespace simjoin::tree
