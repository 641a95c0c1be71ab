#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

namespace simjoin {

// Memory that is handed out in pieces, never moves, and is freed all at once.
class Arena {
  public:
    // For an arena that may grow to gigabytes, and is read at random.
    static Arena of_huge_pages() {
        Arena arena;
        arena.largest_block_ = size_t{32} << 20;
        return arena;
    }

    // Aligned to `alignment`, a power of two up to 16.
    char* allocate(size_t size, size_t alignment = 1) {
        const size_t start = (used_ + alignment - 1) & ~(alignment - 1);
        if (start + size >= capacity_) {
            return allocate_in_new_block(size);
        }
        used_ = start + size;
        return block_ + start;
    }

    std::string_view copy(std::string_view bytes, size_t alignment = 1) {
        char* target = allocate(bytes.size(), alignment);
        bytes.copy(target, bytes.size());
        return {target, bytes.size()};
    }

    // Makes room again, if these are the bytes that were handed out last.
    void take_back(std::string_view bytes) {
        used_ -= bytes.data() + bytes.size() == block_ + used_ ? bytes.size() : 0;
    }

    size_t memory() const { return memory_; }

    void clear() { *this = Arena(); }

  private:
    char* allocate_in_new_block(size_t size);

    std::vector<std::unique_ptr<char[]>> blocks_;
    char* block_ = nullptr;
    size_t largest_block_ = size_t{1} << 20;
    size_t used_ = 0;
    size_t capacity_ = 0;
    size_t memory_ = 0;
};

template <typename... Vectors>
size_t memory_of(const Vectors&... vectors) {
    return (... + (vectors.capacity() * sizeof(typename Vectors::value_type)));
}

}  // namespace simjoin
