// The trees of an index, and the entries that each holds. See docs/index-format.md.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "core/measure/chars.h"
#include "core/measure/threshold.h"
#include "core/tree/page.h"

namespace simjoin::index {

using namespace tree;

constexpr TreeId kNullTree = 0;
constexpr TreeId kPostedTree = 1;    // long strings and sets that have postings
constexpr TreeId kUnpostedTree = 2;  // those that have none, and that every search therefore scans
constexpr TreeId kPostingTree = 3;
constexpr TreeId kFirstSegmentTree = 4;  // short strings, once in each of max_edits + 1 trees
// An index of parts has packed postings in two of those trees instead; see grams.h.
constexpr TreeId kStartTree = kPostedTree;
constexpr TreeId kGramTree = kPostingTree;
// So has an index of words, which keeps its vocabulary between them; see words.h.
constexpr TreeId kVocabularyTree = kUnpostedTree;

// Every key starts with its tree, so that one sort orders a whole index.
constexpr int kTreeShift = 58;
constexpr Key tree_key(TreeId tree_id) {
    return Key{tree_id} << kTreeShift;
}
constexpr TreeId tree_of(KeyRange keys) {
    return static_cast<TreeId>(keys.first >> kTreeShift);
}
constexpr KeyRange tree_keys(TreeId tree_id) {
    return {tree_key(tree_id), tree_key(tree_id + 1) - 1};
}

// A hash of a gram, of a set's element or of a segment of a set. Filters take equal tokens for
// equal things, which can only add candidates. A set is passed around as the Chars of its sorted
// tokens.
using Token = char32_t;
constexpr int kTokenBits = 30;
constexpr int kSizeBits = 20;
static_assert(kMaxValueSize < 1U << kSizeBits);

// A string as a page holds it: each character in as many bytes as its widest one needs.
struct StoredString {
    std::string_view bytes;
    uint32_t width_log = 0;  // 0, 1 or 2

    static uint32_t width_log_for(Chars text);
    static void append(Chars text, uint32_t width_log, std::string& bytes);

    uint32_t size() const { return static_cast<uint32_t>(bytes.size() >> width_log); }
    Chars chars(std::vector<char32_t>& scratch) const {
        return width_log == 0 ? Chars(bytes) : widen(scratch);
    }

  private:
    Chars widen(std::vector<char32_t>& scratch) const;
};

// The encode() functions below build the entry's payload in `buffer`.

// Nothing but a tag and a row.
Entry encode_bare(uint64_t tag, RowId row, std::string& buffer);

// A short string, whole.
struct SegmentEntry {
    static constexpr int kSignatureBits = kTagBits - 2;
    static constexpr uint64_t kSignatureMask = (uint64_t{1} << kSignatureBits) - 1;

    StoredString text;
    uint32_t shelf;  // among those of its length

    static Entry encode(RowId row, uint64_t signature, Chars text, uint32_t shelf,
                        std::string& buffer);

    static SegmentEntry decode(const Entry& entry) {
        const auto width_log = static_cast<uint32_t>(entry.tag >> kSignatureBits);
        if (width_log != kShelved) {
            return {{entry.payload.substr(kRowIdSize), width_log}, 0};
        }
        if (entry.payload.size() == kRowIdSize) {
            throw_damaged("a string is cut short");
        }
        const auto shape = static_cast<uint8_t>(entry.payload[kRowIdSize]);
        return {{entry.payload.substr(kRowIdSize + 1), std::min(shape & 3U, 2U)}, shape / 4U};
    }

  private:
    // No width has this number. It marks a string on a learnt shelf, which has one more byte in
    // front, with the shelf's number and the real width.
    static constexpr uint32_t kShelved = 3;
};

// A long string or a set: whole if it fits, and otherwise its beginning, for training.
struct ValueEntry {
    static constexpr size_t kFixedSize = kRowIdSize + sizeof(uint32_t) + sizeof(uint64_t);
    static constexpr size_t kMaxDataSize = kMaxPayloadSize - kFixedSize;
    static constexpr size_t kSampleSize = 256;

    RowId row;
    uint32_t size;
    uint64_t signature;
    StoredString data;  // for a set, its tokens in ascending order, four bytes each

    bool is_whole() const { return data.size() == size; }

    // Leaves room for `spare` more bytes.
    static Entry encode(RowId row, uint64_t signature, Chars value, uint32_t width_log,
                        size_t spare, std::string& buffer);

    static ValueEntry decode(const Entry& entry) {
        if (entry.payload.size() < kFixedSize) {
            throw_damaged("a value is cut short");
        }
        const char* fields = entry.payload.data() + kRowIdSize;
        const auto shape = load<uint32_t>(fields);
        return {entry.row(),
                shape & ((1U << kSizeBits) - 1),
                load<uint64_t>(fields + sizeof(shape)),
                {entry.payload.substr(kFixedSize), std::min(shape >> kSizeBits, 2U)}};
    }

    static constexpr Key key(TreeId tree_id, uint32_t size, RowId row) {
        return tree_key(tree_id) | Key{size} << kRowBits | row >> (48 - kRowBits);
    }
    static constexpr KeyRange keys(TreeId tree_id, SizeRange sizes) {
        return {key(tree_id, sizes.min, 0), key(tree_id, sizes.max + 1, 0) - 1};
    }

  private:
    static constexpr int kRowBits = kTreeShift - kSizeBits;
};

// Says that a row has a token.
struct Posting {
    static constexpr uint16_t kAnywhere = UINT16_MAX;

    // Pivots and whole segments are primary; other prefix grams and 1-deletions are secondary.
    enum class Role : uint8_t { Primary, Secondary };

    Token token = 0;
    Role role = Role::Primary;
    uint32_t size = 0;
    RowId row = 0;
    uint64_t signature = 0;
    uint16_t position = kAnywhere;
    uint16_t prefix_end = 0;   // the leading bits of the rank of the prefix's last gram
    uint8_t pivot_number = 0;  // the rarest pivot is 0

    Entry encode(std::string& buffer) const;

    static Posting decode(const Entry& entry) {
        if (entry.payload.size() != kPayloadSize) {
            throw_damaged("a posting has the wrong size");
        }
        const char* fields = entry.payload.data() + kRowIdSize;
        return {static_cast<Token>(entry.tag >> (kSizeBits + 1)),
                static_cast<Role>(entry.tag >> kSizeBits & 1),
                static_cast<uint32_t>(entry.tag & ((1U << kSizeBits) - 1)),
                entry.row(),
                load<uint64_t>(fields),
                load<uint16_t>(fields + 8),
                load<uint16_t>(fields + 10),
                load<uint8_t>(fields + 12)};
    }

    static constexpr uint64_t tag(Token token, Role role, uint32_t size) {
        return (uint64_t{token} << 1 | static_cast<uint64_t>(role)) << kSizeBits | size;
    }
    static constexpr KeyRange keys(Token token, Role role, SizeRange sizes) {
        return {tree_key(kPostingTree) | tag(token, role, sizes.min),
                tree_key(kPostingTree) | tag(token, role, sizes.max)};
    }

  private:
    static constexpr size_t kPayloadSize = kRowIdSize + 13;
};

}  // namespace simjoin::index
