// Packs: many bare entries, each nothing but a tag and a row, in one entry of a leaf.
//
// An insert adds a bare entry, as to any tree. A build, and an insert that finds its leaf full, put
// them in order and pack them. All of a pack lies within its leaf's range, and it has the position
// of its first entry. docs/index-format.md has the bytes.
#pragma once

#include <bit>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/tree/page.h"

namespace simjoin::tree {

inline bool is_bare(const Entry& entry) {
    return entry.payload.size() == kRowIdSize;
}

// Takes a pack apart into lists, each some rows of one tag. A bare entry is one list of one row.
class PackReader {
  public:
    static constexpr size_t kMaxListSize = 128;

    explicit PackReader(const Entry& entry);

    uint64_t last_tag() const { return last_tag_; }

    // Moves to the next list, and at first to the first. Throws on damage.
    bool next_list();

    uint64_t tag() const { return tag_; }
    size_t size() const { return gap_count_ + 1; }
    RowId first_row() const { return first_number_ + (first_number_ >> 8) * spread_; }

    template <typename Visit>
    void for_each_row(Visit visit) const {
        const uint64_t spread = spread_;
        uint64_t number = first_number_;
        visit(first_row());
        const char* end = gaps_;
        const auto step = [&](uint32_t code) {
            end += code + 1;
            // Reading back from a gap's end cannot leave the page.
            number += little_endian(load<uint32_t>(end - 4)) >> (24 - 8 * code);
            visit(RowId{number + (number >> 8) * spread});
        };
        const std::string_view whole(codes_, gap_count_ / 4);
        for (const uint8_t codes : whole) {
            step(codes & 3);
            step(codes >> 2 & 3);
            step(codes >> 4 & 3);
            step(codes >> 6);
        }
        for (size_t i = 0; i < gap_count_ % 4; ++i) {
            step(codes_[whole.size()] >> 2 * i & 3);
        }
    }

  private:
    static constexpr uint32_t little_endian(uint32_t word) {
        return std::endian::native == std::endian::little ? word : __builtin_bswap32(word);
    }

    uint64_t take_number();

    std::string_view rest_;
    bool is_bare_;
    uint64_t last_tag_;
    uint64_t tag_;

    // A row's number has only 8 bits for the row's place in its block, unless that needs more.
    uint64_t spread_ = 0;
    uint64_t first_number_;
    size_t gap_count_ = 0;
    const char* codes_ = nullptr;
    const char* gaps_ = nullptr;
};

// Makes packs of bare entries, which must come in ascending order.
class Packer {
  public:
    // A pack lasts only for the call.
    explicit Packer(std::function<void(const Entry&)> take) : take_(std::move(take)) {}

    void add(uint64_t tag, RowId row);
    void end_list();
    void finish();

  private:
    void end_pack();

    std::function<void(const Entry&)> take_;

    uint64_t list_tag_ = 0;
    bool list_is_wide_ = false;
    std::vector<uint64_t> numbers_;

    // Of the pack that is being filled.
    uint64_t first_tag_ = 0;
    uint64_t last_tag_ = 0;
    RowId first_row_ = 0;
    size_t row_count_ = 0;
    std::string lists_;
    std::string payload_;
};

// Calls visit(reader) for each list of the leaf that has a tag from `first` to `last`.
template <typename Visit>
void for_each_list(const Leaf& leaf, uint64_t first, uint64_t last, Visit visit) {
    for (size_t i = 0; i < leaf.count(); ++i) {
        // Packs stand in order, so a slot can tell that the one before it ends too early.
        const bool precedes_pack = i + 1 < leaf.count() && !is_bare(leaf.entry(i + 1));
        if (leaf.tag(i) > last || (precedes_pack && leaf.tag(i + 1) < first)) {
            continue;
        }
        if (precedes_pack && leaf.tag(i + 1) <= last) {
            const std::string_view next = leaf.entry(i + 1).payload;
            for (size_t at = 0; at < next.size(); at += kCacheLine) {
                __builtin_prefetch(&next[at]);
            }
        }
        PackReader pack(leaf.entry(i));
        while (pack.last_tag() >= first && pack.next_list() && pack.tag() <= last) {
            if (pack.tag() >= first) {
                visit(pack);
            }
        }
    }
}

// Holds the payloads of items that are not on a page yet.
using Payloads = std::deque<std::string>;

// The entries of a leaf's sorted items, packed afresh.
std::vector<Item> repack(std::span<const Item> items, Payloads& payloads);

// The pack with only the rows that are to be kept, if there are any. It takes no more space than
// before: lists stay apart, and the sum of two gaps is never longer than both.
std::optional<Entry> filter_pack(const Entry& pack, const std::function<bool(RowId)>& keeps,
                                 Payloads& payloads);

}  // namespace simjoin::tree
