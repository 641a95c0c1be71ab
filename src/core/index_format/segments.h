// Short strings as segments (Pass-Join; Li, Deng, Wang and Feng, PVLDB 2011).
//
// Each of max_edits + 1 trees sorts the strings by length, then by their characters from a given
// start: the first tree reads from the front, the last reads backwards from the end, and the others
// start at the cuts between. A segment is thus a range of keys whatever its length, and a smaller
// threshold gets fewer, longer segments out of the same trees.
//
// The strings of one length that are cut alike make a shelf. Shelf 0 cuts evenly. A further one has
// a layout, learnt from the data, and cuts into segments with equal information. No match is lost
// whatever the layout: any disjoint segments will do, a key that passes over some characters only
// finds more strings, and a search reads every shelf of a length.
#pragma once

#include <array>

#include "core/filter/segments.h"
#include "core/index_format/entry.h"
#include "core/measure/chars.h"

namespace simjoin::index {

constexpr uint32_t kMaxShortLength = (kMaxPayloadSize - kRowIdSize) / sizeof(char32_t);

// Strings this long have most characters at least once, and are told apart by counts instead.
constexpr uint32_t kCountedFromLength = 24;

// The signature that a string is compared by with the stored strings of the given length.
uint64_t segment_signature(Chars text, uint32_t stored_length);

struct Layout {
    static constexpr uint32_t kMaxLength = 63;
    static constexpr uint32_t kWeightOfABit = 8;

    uint8_t length = 0;
    // The information in each position. Those of weight 0 are left out of keys.
    std::array<uint8_t, kMaxLength> weights{};
    // Where the strings that the layout is meant for agree, mark_of() their character; else 0.
    std::array<uint8_t, kMaxLength> stem{};

    static uint8_t mark_of(char32_t c) { return static_cast<uint8_t>(1 + c % 255); }

    // A string goes to the shelf that it fits best. It fits an empty stem, and shelf 0, by 0.
    int fit(Chars text) const;
};

class Shelf {
  public:
    static constexpr uint32_t kMaxOfALength = 8;
    static constexpr uint32_t kIds = 1024;

    // The layout must outlive the shelf.
    Shelf(uint32_t max_edits, uint32_t length, uint32_t number = 0, const Layout* layout = nullptr)
        : max_edits_(max_edits), length_(length), number_(number), layout_(layout) {
        SIMJOIN_ASSERT((layout == nullptr) == (number == 0));
    }

    uint32_t length() const { return length_; }
    uint32_t number() const { return number_; }
    const Layout* layout() const { return layout_; }
    // Different for each shelf of an index.
    uint32_t id() const;

    Key key(TreeId tree_id, Chars text) const;

    // Every string of the shelf, once.
    KeyRange all_keys() const { return keys({kFirstSegmentTree, {0, 0}}, {}); }

    // A segment, and the tree that sorts by it.
    struct KeyedSegment {
        TreeId tree_id;
        Segment segment;
    };

    // Segment `index` of the edits + 1 that a string is cut into.
    KeyedSegment segment(uint32_t edits, uint32_t index) const;

    // The strings whose segment may equal these characters.
    KeyRange keys(const KeyedSegment& keyed, Chars characters) const;

    // Roughly the share of the shelf's strings that those are.
    double share(const KeyedSegment& keyed) const;

  private:
    TreeId last_tree() const { return static_cast<TreeId>(kFirstSegmentTree + max_edits_); }
    bool reads_backwards(TreeId tree_id) const { return max_edits_ > 0 && tree_id == last_tree(); }
    uint32_t sort_start(uint32_t number) const { return cut(0, number, max_edits_ + 1); }
    // Divides the string from `start` on into `all` equal shares, and tells where the first `some`
    // end.
    uint32_t cut(uint32_t start, uint32_t some, uint32_t all) const;
    uint32_t weight_of(Segment segment) const;

    uint32_t max_edits_;
    uint32_t length_;
    uint32_t number_;
    const Layout* layout_;
};

}  // namespace simjoin::index
