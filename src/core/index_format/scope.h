// Groups: the leading columns of an index, as one hash for each row.
//
// In a grouped index an entry ends with its row's group, and its key has the group's leading bits
// before a shortened form of the plain key. So each group is a small index of its own, in the same
// trees. Postings instead have the group mixed into their token, which takes no space.
#pragma once

#include <optional>

#include "core/base/hash.h"
#include "core/index_format/entry.h"

namespace simjoin::index {

using Group = uint32_t;

// The groups that a search or an insert is concerned with.
class Scope {
  public:
    // An index without groups.
    Scope() = default;
    // One group of a grouped index, or all of them.
    explicit Scope(std::optional<Group> group) : is_grouped_(true), group_(group) {}

    // Of an entry of a grouped index, other than a posting.
    static Scope of(const Entry& entry) { return Scope(stored_group(entry)); }

    bool operator==(const Scope&) const = default;

    bool is_grouped() const { return is_grouped_; }

    // Whether it is all groups. No range of keys can then be searched, and postings are of no use.
    bool spans_groups() const { return is_grouped_ && !group_; }

    bool owns(const Entry& entry) const { return !group_ || stored_group(entry) == *group_; }

    // The entry without its group.
    Entry plain(Entry entry) const {
        if (is_grouped_) {
            require_group(entry);
            entry.payload.remove_suffix(sizeof(Group));
        }
        return entry;
    }

    // Covers the scope's entries with these plain keys.
    KeyRange keys(KeyRange plain) const {
        SIMJOIN_ASSERT(plain.first >> kTreeShift == plain.last >> kTreeShift);
        return spans_groups() ? tree_keys(tree_of(plain))
                              : KeyRange{key(plain.first), key(plain.last)};
    }

    Group group() const {
        SIMJOIN_ASSERT(!spans_groups());
        return group_.value_or(0);
    }

    std::string_view suffix() const {
        SIMJOIN_ASSERT(!spans_groups());
        return group_ ? bytes_of(*group_) : std::string_view();
    }

    Key key(Key plain) const {
        SIMJOIN_ASSERT(!spans_groups());
        constexpr Key kWithinTree = tree_key(1) - 1;
        return !group_ ? plain
                       : (plain & ~kWithinTree) |
                             Key{*group_ >> (32 - kKeyBits)} << (kTreeShift - kKeyBits) |
                             (plain & kWithinTree) >> kKeyBits;
    }

    // A shortened key has room for 18 bits of the row, and takes the lowest of its table block.
    Key value_key(TreeId tree_id, uint32_t size, RowId row) const {
        constexpr RowId kRowMask = (RowId{1} << 48) - 1;
        return key(ValueEntry::key(tree_id, size, group_ ? row << 14 & kRowMask : row));
    }

    // Turns the tag, or the key, of a plain posting into the group's.
    uint64_t posting(uint64_t plain) const {
        const auto mask = static_cast<Token>(mix(group()) >> (64 - kTokenBits));
        return plain ^ Posting::tag(mask, Posting::Role::Primary, 0);
    }

  private:
    static constexpr int kKeyBits = 20;

    static void require_group(const Entry& entry) {
        if (entry.payload.size() < kRowIdSize + sizeof(Group)) {
            throw_damaged("an entry has no group");
        }
    }

    static Group stored_group(const Entry& entry) {
        require_group(entry);
        return load<Group>(entry.payload.data() + entry.payload.size() - sizeof(Group));
    }

    bool is_grouped_ = false;
    std::optional<Group> group_;
};

}  // namespace simjoin::index
