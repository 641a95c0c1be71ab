#pragma once

#include <deque>
#include <string>
#include <vector>

#include "core/tree/tree.h"

namespace simjoin::tree {

// Fills an empty tree, bottom up, from entries in order. Nothing else may use the tree meanwhile.
class TreeLoader {
  public:
    // Pages are filled to `fill_percent`, to leave room for inserts.
    TreeLoader(const Tree& tree, uint32_t fill_percent);
    TreeLoader(const TreeLoader&) = delete;
    TreeLoader& operator=(const TreeLoader&) = delete;

    void add(Position position, const Entry& entry);
    void finish();

  private:
    // The rightmost node of a level, which is not written yet.
    struct OpenNode {
        Position low = kTreeStart;
        std::vector<Item> items;
        size_t space = 0;
    };

    void add_to_leaf(Position position, const Entry& entry);
    bool is_full(uint16_t level, const Item& next) const;
    void append(uint16_t level, const Item& item);
    void close(uint16_t level, Position high);
    Item write(uint16_t level, Position high);

    Tree tree_;
    size_t space_limit_;
    std::deque<OpenNode> levels_;
    std::string payloads_;  // of the open leaf; never reallocated
    Packer packer_;
};

}  // namespace simjoin::tree
