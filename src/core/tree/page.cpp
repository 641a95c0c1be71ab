#include "core/tree/page.h"

#include <string>

#include "core/base/assertion.h"
#include "core/base/error.h"

namespace simjoin::tree {

void throw_damaged(std::string_view fault) {
    throw Error(ErrorKind::Corrupt, std::string(fault));
}

void throw_damaged(Block block, std::string_view fault) {
    throw_damaged("block " + std::to_string(block) + " " + std::string(fault));
}

Leaf::Leaf(Block block, const char* page)
    : block_(block), page_(page), count_(load<PageHeader>(page).count) {
    if (count_ > kMaxEntries) {
        throw_damaged(block, "has too many entries");
    }
}

void Leaf::check_slots() const {
    // Fixed strides let the compiler use vectors: this runs on every leaf that a search reads.
    constexpr size_t kStride = 16;
    size_t shortfalls = count_ == 0 ? 0 : kPageSize - offset(0) - kRowIdSize;
    const auto add = [&](size_t i) { shortfalls |= offset(i - 1) - offset(i) - kRowIdSize; };
    size_t first = 1;
    for (; first + kStride <= count_; first += kStride) {
        for (size_t i = 0; i < kStride; ++i) {
            add(first + i);
        }
    }
    for (size_t i = first; i < count_; ++i) {
        add(i);
    }
    // A payload of less than the least size wraps round to a huge number.
    if (shortfalls > 2 * kPageSize || payloads_start() < slot_offset(count_)) {
        throw_damaged(block_, "has an entry out of bounds");
    }
}

bool Leaf::contains(const Entry& wanted) const {
    for (size_t i = 0; i < count_; ++i) {
        if (tag(i) == wanted.tag && entry(i) == wanted) {
            return true;
        }
    }
    return false;
}

size_t Leaf::free_space() const {
    const size_t start = payloads_start();
    if (start < slot_offset(count_) || start > kPageSize) {
        throw_damaged(block_, "has an entry out of bounds");
    }
    return start - slot_offset(count_);
}

Leaf::Addition::Addition(const Leaf& leaf, const Entry& entry)
    : count_(static_cast<uint16_t>(leaf.count_ + 1)) {
    SIMJOIN_ASSERT(space_for(entry) <= leaf.free_space());
    const size_t start = leaf.payloads_start() - entry.payload.size();
    slot_ = entry.tag << kOffsetBits | start;
    patches_ = {{{offsetof(PageHeader, count), bytes_of(count_)},
                 {slot_offset(leaf.count_), bytes_of(slot_)},
                 {start, entry.payload}}};
}

Branch::Branch(Block block, const char* page) : page_(page), count_(load<PageHeader>(page).count) {
    if (count_ == 0 || count_ > kMaxChildren) {
        throw_damaged(block, "has an impossible number of children");
    }
}

size_t Branch::find(Position position, size_t first) const {
    for (size_t width = count_ - first; width > 1;) {
        const size_t half = width / 2;
        const Key key = load<Key>(slot(first + half));
        const bool reached =
            key == position.key ? start(first + half).row <= position.row : key < position.key;
        first += reached ? half : 0;
        width -= half;
    }
    return first;
}

size_t space_for(std::span<const Item> items) {
    size_t space = 0;
    for (const Item& item : items) {
        space += item.space();
    }
    return space;
}

PageImage blank_page(const PageHeader& header) {
    PageImage page{};
    store(page.data(), header);
    return page;
}

PageImage node_page(PageHeader header, std::span<const Item> items) {
    // Only entries that overlap on a damaged page can add up to more than a page.
    if (space_for(items) > kPageCapacity) {
        throw_damaged("a page holds more than fits in it");
    }
    header.count = static_cast<uint16_t>(items.size());
    PageImage page = blank_page(header);
    char* slot = page.data() + sizeof(PageHeader);
    size_t offset = kPageSize;
    for (const Item& item : items) {
        if (header.level == 0) {
            const std::string_view payload = item.entry.payload;
            offset -= payload.size();
            payload.copy(page.data() + offset, payload.size());
            store<uint64_t>(slot, item.entry.tag << Leaf::kOffsetBits | offset);
            slot += Leaf::kSlotSize;
        } else {
            store(slot, item.position.key);
            store_row(slot + sizeof(Key), item.position.row);
            store(slot + sizeof(Key) + kRowIdSize, item.child());
            slot += Branch::kSlotSize;
        }
    }
    return page;
}

}  // namespace simjoin::tree
