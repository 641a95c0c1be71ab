#include "core/base/arena.h"

#include <algorithm>

#include "core/base/huge_pages.h"

namespace simjoin {

char* Arena::allocate_in_new_block(size_t size) {
    // Blocks grow with the arena, so the unused tail stays a small share of it.
    const size_t block_size = std::clamp<size_t>(memory_ / 8, 1024, largest_block_);
    const bool stands_alone = size > block_size / 4;
    const size_t allocated = stands_alone ? size : block_size;
    blocks_.push_back(std::make_unique_for_overwrite<char[]>(allocated));
    memory_ += allocated;
    if (!stands_alone) {
        prefer_huge_pages(blocks_.back().get(), allocated);
        block_ = blocks_.back().get();
        used_ = size;
        capacity_ = allocated;
    }
    return blocks_.back().get();
}

}  // namespace simjoin
