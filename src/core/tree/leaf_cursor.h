#pragma once

#include <optional>
#include <span>

#include "core/tree/tree.h"

namespace simjoin::tree {

// Visits, in order, the leaves that hold any of some keys. It sees every entry that was there for
// the whole visit; if leaves merge meanwhile it may see one twice.
class LeafCursor {
  public:
    enum class Access {
        Read,
        Copy,  // for slow readers: the leaf is not locked while they work
        Write,
    };

    // The ranges must outlive the cursor. `row` skips entries of the first key.
    LeafCursor(const Tree& tree, std::span<const KeyRange> ranges, Access access = Access::Read,
               RowId row = 0);

    bool next();

    // Unlocks the leaf early. Nothing of it may be used afterwards.
    void let_go() { page_.reset(); }

    // Starts to fetch more of the next leaf into the processor's cache. A scan waits for
    // memory more than for anything else, unless it calls this now and then as it works.
    void look_ahead(size_t bytes) {
        if (seen_ahead_ + bytes <= kPageSize) {
            for (size_t at = 0; at < bytes; at += kCacheLine) {
                __builtin_prefetch(ahead_ + seen_ahead_ + at, 0, 2);
            }
            seen_ahead_ += bytes;
        }
    }

    const Leaf& leaf() const { return leaf_; }
    const PageHeader& header() const { return header_; }
    Block block() const { return block_; }

    // Entries before this position were in an earlier leaf, or are not wanted.
    Position resumed_at() const { return position_; }

    // The ranges that can meet this leaf are those from first_range() up to end_range().
    size_t first_range() const { return range_; }
    size_t end_range() const;

  private:
    void foresee_next();
    bool step_past_leaf();
    bool enter(Block block);
    void descend();
    void list_children(const Branch& branch, Position high);

    Tree tree_;
    std::span<const KeyRange> ranges_;
    Access access_;
    size_t range_ = 0;
    Position position_;
    bool started_ = false;

    // What the leaves' parent said when it was last read.
    std::array<Block, Branch::kMaxChildren> children_;
    size_t child_count_ = 0;
    size_t next_child_ = 0;
    const char* ahead_ = nullptr;
    size_t seen_ahead_ = kPageSize;

    Block block_ = 0;
    std::optional<LockedPage> page_;
    PageHeader header_;
    Leaf leaf_;
    std::vector<char> copy_;
};

}  // namespace simjoin::tree
