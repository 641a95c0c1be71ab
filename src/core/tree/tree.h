// A B+-tree whose leaves keep their entries in no order.
//
// Every page names its tree, its level and the positions that it covers, and the live pages of a
// level divide the positions between them at every instant. So a reader holds one lock at a time
// and trusts no pointer: a page that covers the position it wants is the right page, and any other
// sends it back to the root. docs/index-format.md has the argument in full.
#pragma once

#include <functional>
#include <vector>

#include "core/tree/pack.h"
#include "core/tree/pager.h"

namespace simjoin::tree {

constexpr Block kMetaBlock = 0;
constexpr uint16_t kMaxLevel = 16;

struct Tree {
    Pager& pager;
    TreeId id;
    // Keys are not stored, as they follow from the entries.
    std::function<Key(const Entry&)> key_of;
    // Whether its entries are bare, and kept in packs. Their keys then rise with their tags.
    bool is_packed = false;
    // Whether an entry that it already has is ignored. Two others may then share a position.
    bool ignores_repeats = false;

    // The root never moves.
    Block root() const { return kMetaBlock + 1 + id; }

    Position position_of(const Entry& entry) const { return {key_of(entry), entry.row()}; }

    // Visits the position of an entry, or each of those in a pack.
    template <typename Visit>
    void for_each_position(const Entry& entry, Visit visit) const {
        const Key key = key_of(entry);
        if (!is_packed) {
            visit(Position{key, entry.row()});
            return;
        }
        for (PackReader pack(entry); pack.next_list();) {
            pack.for_each_row([&](RowId row) {
                visit(Position{key + (pack.tag() - entry.tag), row});
            });
        }
    }

    // The position that separates two neighbouring entries, with no more detail than it needs.
    Position separator(Position left, Position right) const {
        return is_packed || left.key == right.key ? right : Position{right.key, 0};
    }

    // A node's items in order. They point into the page.
    std::vector<Item> items_of(const LockedPage& page) const;

    // Throws unless the page is this tree's node for the position. Only for callers that hold
    // the structure lock, or look at the root.
    void expect_node(const LockedPage& page, Position position, uint16_t below_level) const;

    // Roughly how many leaves hold these keys.
    double estimate_leaves(KeyRange keys) const;

    // A position in one of those leaves, each about as likely as another.
    Position random_leaf(KeyRange keys, uint64_t luck) const;
};

}  // namespace simjoin::tree
