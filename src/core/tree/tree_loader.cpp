#include "core/tree/tree_loader.h"

#include "core/base/assertion.h"

namespace simjoin::tree {

TreeLoader::TreeLoader(const Tree& tree, uint32_t fill_percent)
    : tree_(tree),
      space_limit_(kPageCapacity * fill_percent / 100),
      levels_(1),
      packer_([this](const Entry& pack) { add_to_leaf(tree_.position_of(pack), pack); }) {
    payloads_.reserve(kPageCapacity);
}

void TreeLoader::add(Position position, const Entry& entry) {
    tree_.is_packed ? packer_.add(entry.tag, position.row) : add_to_leaf(position, entry);
}

void TreeLoader::add_to_leaf(Position position, const Entry& entry) {
    SIMJOIN_ASSERT(levels_[0].items.empty() || levels_[0].items.back().position <= position);
    const OpenNode& leaf = levels_[0];
    // Entries of one position must share a leaf.
    bool has_position = false;
    for (auto last = leaf.items.rbegin(); last != leaf.items.rend() && last->position == position;
         ++last) {
        if (tree_.ignores_repeats && last->entry == entry) {
            return;
        }
        has_position = true;
    }
    if (has_position && leaf.space + Leaf::space_for(entry) > kPageCapacity) {
        throw_damaged("a page is full of one entry");
    }
    if (!has_position && is_full(0, {position, entry})) {
        close(0, tree_.separator(leaf.items.back().position, position));
        payloads_.clear();
    }
    const size_t offset = payloads_.size();
    payloads_ += entry.payload;
    append(0, {position, {entry.tag, std::string_view(payloads_).substr(offset)}});
}

void TreeLoader::finish() {
    packer_.finish();
    uint16_t level = 0;
    for (; level + 1U < levels_.size(); ++level) {
        close(level, kTreeEnd);
    }
    const LockedPage root(tree_.pager, tree_.root(), Lock::Exclusive);
    const PageHeader header{.tree_id = tree_.id, .level = level};
    tree_.pager.write({{root.block(), node_page(header, levels_[level].items)}});
}

bool TreeLoader::is_full(uint16_t level, const Item& next) const {
    const OpenNode& node = levels_[level];
    return !node.items.empty() && node.space + next.space() > space_limit_;
}

void TreeLoader::append(uint16_t level, const Item& item) {
    levels_[level].items.push_back(item);
    levels_[level].space += item.space();
}

// Writes a level's open node and hands it to its parent, which may have to be written first.
void TreeLoader::close(uint16_t level, Position high) {
    for (Item child = write(level, high);;) {
        if (++level == levels_.size()) {
            levels_.emplace_back();
        }
        if (!is_full(level, child)) {
            append(level, child);
            return;
        }
        const Item parent = write(level, child.position);
        append(level, child);
        child = parent;
    }
}

Item TreeLoader::write(uint16_t level, Position high) {
    OpenNode& node = levels_[level];
    const PageHeader header{.tree_id = tree_.id, .level = level, .low = node.low, .high = high};
    const Block block = add_page(tree_.pager, node_page(header, node.items));
    node.low = high;
    node.items.clear();
    node.space = 0;
    return Item::for_child(header.low, block);
}

}  // namespace simjoin::tree
