#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/index_format/meta.h"
#include "core/index_format/segments.h"

namespace simjoin::index {

// The shelves of an index, as one user knows them. Their layouts are a list on the metapage, which
// only grows, and has a layout before any entry is on its shelf.
class Shelves {
  public:
    Shelves(Pager& pager, const Meta& meta);

    // Reads the layouts that others have added. A search must know of those that are older than its
    // snapshot. An insert need not, since any shelf is right for any string.
    void refresh();

    uint32_t count(uint32_t length) const {
        return 1 + (length <= Layout::kMaxLength ? learnt_counts_[length] : 0);
    }

    // Looks on the metapage for a shelf that it does not know, and throws if there is none.
    Shelf find(uint32_t length, uint32_t number);

    // Where a new string belongs: on the last of the shelves that it fits best.
    Shelf best_for(Chars text);

    bool has_room_for(uint32_t length) const;

    // Does nothing if another user has added a layout since the last refresh().
    void add(const Layout& layout);

  private:
    void read_from(const LockedPage& page);

    Pager& pager_;
    uint32_t max_edits_;
    bool has_layouts_;
    std::vector<std::unique_ptr<Layout>> layouts_;
    size_t end_;  // of the list, on the page
    std::array<uint8_t, Layout::kMaxLength + 1> learnt_counts_{};
    // For each length, where the layouts of shelves 1 and up are in the list.
    std::array<std::array<uint16_t, Shelf::kMaxOfALength - 1>, Layout::kMaxLength + 1> places_{};
};

}  // namespace simjoin::index
