#include "core/index/index_check.h"

#include <string>

#include "core/base/paced_sort.h"
#include "core/tree/leaf_cursor.h"
#include "core/tree/tree_check.h"

namespace simjoin::index {
namespace {

std::string spell(RowId row) {
    return "(" + std::to_string(row >> 16) + "," + std::to_string(row & UINT16_MAX) + ")";
}

}  // namespace

IndexCheck::IndexCheck(Index& index) : index_(index), entries_(index) {
    index.refresh();
    index.shelves().refresh();
    if (index.meta().is_trained != 0) {
        index.order();
    }
    for (TreeId tree_id = 0; tree_id < index.tree_count(); ++tree_id) {
        check_tree(index.tree(tree_id));
    }
}

bool IndexCheck::contains(const TreeEntry& wanted) const {
    return contains_entry(index_.tree(wanted.tree_id), wanted.entry);
}

// The row's entries in the form that the index began them in, or else as it would write them now.
const std::vector<TreeEntry>& IndexCheck::stored_form(const Row& row) {
    if (!row.value || !holds_values(index_.meta().kind)) {
        return entries_.of(row);
    }
    const uint32_t size = row.value->size();
    if (index_.meta().kind == ValueKind::Sets || size >= index_.meta().long_from(0)) {
        if (const auto& unposted = entries_.unposted(row); contains(unposted.front())) {
            return unposted;
        }
    }
    const uint32_t shelves = index_.shelves().count(size);
    for (uint32_t shelf = 0; shelves > 1 && shelf < shelves; ++shelf) {
        if (const auto& shelved = entries_.on_shelf(row, shelf); contains(shelved.front())) {
            return shelved;
        }
    }
    return entries_.of(row);
}

void IndexCheck::expect_row(const Row& row) {
    rows_.push_back(row.id);
    for (const TreeEntry& wanted : stored_form(row)) {
        if (!contains(wanted)) {
            throw_damaged("an entry is missing for table row " + spell(row.id));
        }
        expected_entries_ += index_.is_vocabulary(wanted.tree_id) ? 0 : 1;
    }
}

void IndexCheck::finish(RowSlots& slots) {
    paced_sort(rows_);
    uint64_t found = 0;
    for (TreeId tree_id = 0; tree_id < index_.tree_count(); ++tree_id) {
        // A word may outlast its rows.
        if (index_.is_vocabulary(tree_id)) {
            continue;
        }
        const Tree tree = index_.tree(tree_id);
        for (LeafCursor cursor(tree, {&kAllKeys, 1}); cursor.next();) {
            const auto account_for = [&](Position position) {
                // The leaf may have been merged with the one before.
                if (position < cursor.resumed_at()) {
                    return;
                }
                if (std::ranges::binary_search(rows_, position.row)) {
                    ++found;
                } else if (!slots.is_in_use(position.row)) {
                    throw_damaged(cursor.block(), "has an entry for table row " +
                                                      spell(position.row) +
                                                      ", which does not exist");
                }
            };
            for (size_t i = 0; i < cursor.leaf().count(); ++i) {
                tree.for_each_position(cursor.leaf().entry(i), account_for);
            }
        }
    }
    if (found != expected_entries_) {
        throw_damaged("the table's rows have " + std::to_string(found) + " entries, but need " +
                      std::to_string(expected_entries_));
    }
}

}  // namespace simjoin::index
