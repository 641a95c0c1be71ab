#include "core/tree/tree.h"

#include <algorithm>
#include <cmath>

namespace simjoin::tree {
namespace {

struct Span {
    Block first;
    Block last;
    size_t children;
    uint16_t level;
};

// The children of a node that meet a range; none if the page is a leaf or has been reused.
Span children_meeting(const Tree& tree, Block block, KeyRange keys) {
    const LockedPage page(tree.pager, block, Lock::Shared);
    const PageHeader header = page.header();
    if (!header.is_node_of(tree.id) || header.level == 0 || header.level > kMaxLevel) {
        return {};
    }
    const Branch branch = page.branch();
    const size_t first = branch.find({keys.first, 0});
    const size_t last = branch.find({keys.last, ~RowId{0}}, first);
    return {branch.child(first), branch.child(last), last - first + 1, header.level};
}

// The leaves under the children between the first and the last, taken to be of typical size.
double inner_leaves(const Span& span, size_t edges) {
    constexpr double kTypicalChildren = 0.75 * Branch::kMaxChildren;
    const size_t inner = span.children - std::min(edges, span.children);
    return static_cast<double>(inner) * std::pow(kTypicalChildren, span.level - 1);
}

}  // namespace

std::vector<Item> Tree::items_of(const LockedPage& page) const {
    std::vector<Item> items;
    if (page.header().level > 0) {
        const Branch branch = page.branch();
        items.reserve(branch.count() + 1);
        for (size_t i = 0; i < branch.count(); ++i) {
            items.push_back(Item::for_child(branch.start(i), branch.child(i)));
        }
        return items;
    }
    const Leaf leaf = page.leaf();
    items.reserve(leaf.count());
    for (size_t i = 0; i < leaf.count(); ++i) {
        items.push_back({position_of(leaf.entry(i)), leaf.entry(i)});
    }
    std::ranges::sort(items, {}, &Item::position);
    return items;
}

void Tree::expect_node(const LockedPage& page, Position position, uint16_t below_level) const {
    const PageHeader header = page.header();
    if (!header.is_node_of(id) || !header.covers(position) || header.level >= below_level) {
        throw_damaged(page.block(), "is not the page that its tree expects");
    }
}

double Tree::estimate_leaves(KeyRange keys) const {
    Span span = children_meeting(*this, root(), keys);
    for (int step = 0; span.children == 1 && span.level > 1 && step < kMaxLevel; ++step) {
        span = children_meeting(*this, span.first, keys);
    }
    if (span.level <= 1) {
        return static_cast<double>(std::max<size_t>(span.children, 1));
    }
    return inner_leaves(span, 2) + inner_leaves(children_meeting(*this, span.first, keys), 0) +
           inner_leaves(children_meeting(*this, span.last, keys), 0);
}

Position Tree::random_leaf(KeyRange keys, uint64_t luck) const {
    Position position{keys.first, 0};
    Block block = root();
    for (uint16_t above = kMaxLevel + 1; above > 1;) {
        const LockedPage page(pager, block, Lock::Shared);
        const PageHeader header = page.header();
        if (!header.is_node_of(id) || header.level == 0 || header.level >= above) {
            break;
        }
        const Branch branch = page.branch();
        const size_t first = branch.find({keys.first, 0});
        const size_t choices = branch.find({keys.last, ~RowId{0}}, first) - first + 1;
        position = branch.start(first + luck % choices);
        block = branch.child(first + luck % choices);
        luck /= choices;
        above = header.level;
    }
    return position;
}

}  // namespace simjoin::tree
