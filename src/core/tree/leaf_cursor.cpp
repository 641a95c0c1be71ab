#include "core/tree/leaf_cursor.h"

#include <algorithm>

#include "core/base/assertion.h"
#include "core/base/interrupt.h"

namespace simjoin::tree {
namespace {

// A descent fails only if a page on its path is split or merged within those microseconds.
constexpr int kMaxDescents = 1000;

}  // namespace

LeafCursor::LeafCursor(const Tree& tree, std::span<const KeyRange> ranges, Access access, RowId row)
    : tree_(tree),
      ranges_(ranges),
      access_(access),
      position_{ranges.empty() ? 0 : ranges.front().first, row} {}

bool LeafCursor::next() {
    SIMJOIN_ASSERT(started_ || std::ranges::is_sorted(ranges_));
    page_.reset();
    if (range_ == ranges_.size() || (started_ && !step_past_leaf())) {
        return false;
    }
    started_ = true;
    for (int descents = 0; descents < kMaxDescents; ++descents) {
        check_interrupts();
        if (next_child_ < child_count_) {
            foresee_next();
            if (enter(children_[next_child_++])) {
                return true;
            }
        }
        descend();
    }
    throw_damaged(block_, "is not the page that its tree expects");
}

void LeafCursor::foresee_next() {
    // The few leaves of a look-up are not worth finding twice.
    constexpr size_t kLeastForeseen = 8;
    ahead_ = child_count_ >= kLeastForeseen && next_child_ + 1 < child_count_
                 ? tree_.pager.foresee(children_[next_child_ + 1])
                 : nullptr;
    seen_ahead_ = ahead_ != nullptr ? 0 : kPageSize;
    look_ahead(8 * kCacheLine);
}

size_t LeafCursor::end_range() const {
    size_t end = range_ + 1;
    while (end < ranges_.size() && Position{ranges_[end].first, 0} < header_.high) {
        ++end;
    }
    return end;
}

bool LeafCursor::step_past_leaf() {
    while (range_ < ranges_.size() && ranges_[range_].last < header_.high.key) {
        ++range_;
    }
    if (range_ == ranges_.size()) {
        return false;
    }
    position_ = std::max(header_.high, Position{ranges_[range_].first, 0});
    return true;
}

bool LeafCursor::enter(Block block) {
    block_ = block;
    page_.emplace(tree_.pager, block, access_ == Access::Write ? Lock::Exclusive : Lock::Shared);
    header_ = page_->header();
    if (!header_.is_node_of(tree_.id) || header_.level != 0 || !header_.covers(position_)) {
        page_.reset();
        return false;
    }
    const char* bytes = page_->bytes();
    if (access_ == Access::Copy) {
        copy_.assign(bytes, bytes + kPageSize);
        bytes = copy_.data();
        page_.reset();
    }
    leaf_ = Leaf(block, bytes);
    if (access_ != Access::Write) {
        leaf_.check_slots();
    }
    return true;
}

// Leaves no children listed if it meets a page that has changed hands.
void LeafCursor::descend() {
    child_count_ = 0;
    next_child_ = 0;
    block_ = tree_.root();
    for (uint16_t above = kMaxLevel + 1;;) {
        const LockedPage page(tree_.pager, block_, Lock::Shared);
        const PageHeader header = page.header();
        if (!header.is_node_of(tree_.id) || header.level >= above || !header.covers(position_)) {
            return;
        }
        if (header.level == 0) {
            children_[child_count_++] = block_;
            return;
        }
        const Branch branch = page.branch();
        if (header.level == 1) {
            list_children(branch, header.high);
            return;
        }
        block_ = branch.child(branch.find(position_));
        above = header.level;
    }
}

void LeafCursor::list_children(const Branch& branch, Position high) {
    size_t range = range_;
    for (size_t slot = branch.find(position_);;) {
        children_[child_count_++] = branch.child(slot);
        if (++slot == branch.count()) {
            return;
        }
        const Position start = branch.start(slot);
        while (range < ranges_.size() && ranges_[range].last < start.key) {
            ++range;
        }
        if (range == ranges_.size() || Position{ranges_[range].first, 0} >= high) {
            return;
        }
        if (ranges_[range].first > start.key) {
            slot = branch.find({ranges_[range].first, 0}, slot);
        }
    }
}

}  // namespace simjoin::tree
