// The bytes of an index page, after the host's own page header. See docs/index-format.md.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "core/base/bytes.h"

namespace simjoin::tree {

using Block = uint32_t;
using RowId = uint64_t;  // 48 bits
using Key = uint64_t;
using TreeId = uint8_t;

constexpr size_t kPageSize = 8168;
constexpr size_t kRowIdSize = 6;
constexpr size_t kMaxPayloadSize = 2000;  // so that a full leaf has entries enough to split
constexpr int kTagBits = 51;
constexpr size_t kCacheLine = 64;

struct alignas(8) PageImage : std::array<char, kPageSize> {};

[[noreturn]] void throw_damaged(std::string_view fault);
[[noreturn]] void throw_damaged(Block block, std::string_view fault);

template <typename T>
T load(const char* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof(T));
    return value;
}

template <typename T>
void store(char* bytes, const T& value) {
    std::memcpy(bytes, &value, sizeof(T));
}

inline RowId load_row(const char* bytes) {
    return RowId{load<uint32_t>(bytes)} << 16 | load<uint16_t>(bytes + 4);
}

inline void store_row(char* bytes, RowId row) {
    store(bytes, static_cast<uint32_t>(row >> 16));
    store(bytes + 4, static_cast<uint16_t>(row));
}

// A place in a tree's order.
struct Position {
    Key key;
    RowId row;

    auto operator<=>(const Position&) const = default;
};

constexpr Position kTreeStart{0, 0};
constexpr Position kTreeEnd{~Key{0}, 0};

// Inclusive at both ends.
struct KeyRange {
    Key first;
    Key last;

    auto operator<=>(const KeyRange&) const = default;
};

constexpr KeyRange kAllKeys{0, kTreeEnd.key - 1};

enum class PageKind : uint8_t { Meta = 1, Node = 2, Order = 3, Free = 4 };

struct PageHeader {
    static constexpr uint16_t kMagic = 0x4a53;

    uint16_t magic = kMagic;
    PageKind kind = PageKind::Node;
    TreeId tree_id = 0;
    uint16_t level = 0;  // 0 for a leaf
    uint16_t count = 0;
    Position low = kTreeStart;
    Position high = kTreeEnd;  // excluded

    bool is(PageKind wanted) const { return magic == kMagic && kind == wanted; }
    bool is_node_of(TreeId wanted) const { return is(PageKind::Node) && tree_id == wanted; }
    bool covers(Position position) const { return low <= position && position < high; }
};

static_assert(sizeof(PageHeader) == 40);
constexpr size_t kPageCapacity = kPageSize - sizeof(PageHeader);

// What a leaf holds: a tag for filters to scan, and a payload that starts with the row.
struct Entry {
    uint64_t tag;
    std::string_view payload;

    RowId row() const { return load_row(payload.data()); }
    bool operator==(const Entry&) const = default;
};

// Bytes that replace those at an offset of a page.
struct Patch {
    size_t offset;
    std::string_view bytes;
};

// Slots grow from the front and payloads from the back, in the order of their arrival. A slot has
// the tag in its high bits and the payload's offset in the rest.
class Leaf {
  public:
    static constexpr int kOffsetBits = 64 - kTagBits;
    static constexpr size_t kSlotSize = sizeof(uint64_t);
    static constexpr size_t kMaxEntries = kPageCapacity / (kSlotSize + kRowIdSize);

    Leaf() = default;
    Leaf(Block block, const char* page);

    size_t count() const { return count_; }
    uint64_t tag(size_t i) const { return slot(i) >> kOffsetBits; }
    const uint64_t* slots() const {
        return reinterpret_cast<const uint64_t*>(page_ + slot_offset(0));
    }

    // Throws unless the payloads follow one another. A filter reads only tags, and would otherwise
    // take a page of noise for one without matches.
    void check_slots() const;

    Entry entry(size_t i) const {
        const size_t start = offset(i);
        const size_t end = i == 0 ? kPageSize : offset(i - 1);
        if (start + kRowIdSize > end || end > kPageSize || end - start > kMaxPayloadSize) {
            throw_damaged(block_, "has an entry out of bounds");
        }
        return {tag(i), {page_ + start, end - start}};
    }

    bool contains(const Entry& wanted) const;

    void prefetch(size_t i) const { __builtin_prefetch(page_ + offset(i) + kRowIdSize); }

    size_t free_space() const;
    static size_t space_for(const Entry& entry) { return kSlotSize + entry.payload.size(); }

    // The change that adds an entry.
    class Addition {
      public:
        Addition(const Leaf& leaf, const Entry& entry);
        Addition(const Addition&) = delete;
        Addition& operator=(const Addition&) = delete;

        std::span<const Patch> patches() const { return patches_; }

      private:
        uint16_t count_;
        uint64_t slot_;
        std::array<Patch, 3> patches_;
    };

  private:
    static constexpr size_t slot_offset(size_t i) { return sizeof(PageHeader) + i * kSlotSize; }
    uint64_t slot(size_t i) const { return load<uint64_t>(page_ + slot_offset(i)); }
    size_t offset(size_t i) const { return slot(i) & ((1U << kOffsetBits) - 1); }
    size_t payloads_start() const { return count_ == 0 ? kPageSize : offset(count_ - 1); }

    Block block_ = 0;
    const char* page_ = nullptr;
    size_t count_ = 0;
};

// Children in order, each with the position at which it starts.
class Branch {
  public:
    static constexpr size_t kSlotSize = sizeof(Key) + kRowIdSize + sizeof(Block);
    static constexpr size_t kMaxChildren = kPageCapacity / kSlotSize;

    Branch(Block block, const char* page);

    size_t count() const { return count_; }
    Position start(size_t i) const { return {load<Key>(slot(i)), load_row(slot(i) + sizeof(Key))}; }
    Block child(size_t i) const { return load<Block>(slot(i) + sizeof(Key) + kRowIdSize); }

    // The child that covers a position, among those from `first` on.
    size_t find(Position position, size_t first = 0) const;

  private:
    const char* slot(size_t i) const { return page_ + sizeof(PageHeader) + i * kSlotSize; }

    const char* page_;
    size_t count_;
};

// An entry of a leaf, or a child of a branch, on its way from one page to another.
struct Item {
    Position position;
    Entry entry;

    static Item for_child(Position start, Block child) { return {start, {child, {}}}; }
    Block child() const { return static_cast<Block>(entry.tag); }
    size_t space() const {
        return entry.payload.empty() ? Branch::kSlotSize : Leaf::space_for(entry);
    }
};

size_t space_for(std::span<const Item> items);

// A page of nothing but its header.
PageImage blank_page(const PageHeader& header);

// A leaf or a branch, as the header's level says. The count is taken from the items.
PageImage node_page(PageHeader header, std::span<const Item> items);

}  // namespace simjoin::tree
