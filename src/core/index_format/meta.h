// The metapage: what an index was told, and what it has learnt. See docs/index-format.md.
#pragma once

#include <array>
#include <cstdint>

#include "core/measure/measure.h"
#include "core/tree/pager.h"

namespace simjoin::index {

using namespace tree;

// A new index has the earliest format that can hold it. All are read and written.
constexpr uint32_t kUsualFormat = 2;
constexpr uint32_t kWordsFormat = 3;
constexpr uint32_t kLatestFormat = kWordsFormat;

constexpr uint32_t kMaxIndexedEdits = 20;
constexpr uint32_t kMaxGramLength = 20;
constexpr size_t kOrderPages = 8;

// Parts are strings too, held for the measures that seek a part of one.
enum class ValueKind : uint8_t { Strings, Sets, Parts, Words };
enum class SetScheme : uint8_t { Undecided, Prefixes, Partitions };

constexpr ValueKind kind_serving(Measure measure) {
    switch (family_of(measure)) {
        case Family::Edits:
        case Family::Pairing:
            return ValueKind::Strings;
        case Family::Parts:
            return ValueKind::Parts;
        case Family::QueryWords:
        case Family::PairedWords:
            return ValueKind::Words;
        case Family::Overlap:
        case Family::Weights:
            break;
    }
    return ValueKind::Sets;
}

// The other kinds are held as packed postings alone, and have nothing to learn from a sample.
constexpr bool holds_values(ValueKind kind) {
    return kind == ValueKind::Strings || kind == ValueKind::Sets;
}

struct Meta {
    uint32_t version = kUsualFormat;
    uint32_t checksum = 0;

    // Fixed when the index is created.
    double min_score = 0;
    std::array<uint8_t, 4> icu_version{};
    uint8_t depends_on_icu = 0;
    ValueKind kind = ValueKind::Strings;
    uint8_t max_edits = 0;

    // Fixed once the index has seen enough values to learn from, unless they were given.
    uint8_t is_trained = 0;
    uint8_t q = 0;
    uint8_t signature_width = 0;  // postings count characters (1) or pairs of them (2)
    SetScheme set_scheme = SetScheme::Undecided;
    uint8_t unused = 0;
    uint32_t sample_rows = 0;
    uint64_t order_checksum = 0;
    std::array<Block, kOrderPages> order_blocks{};

    // From version 2 on. Version 1 has zeroes here.
    uint32_t type_shape = 0;  // the host's summary of whatever its hashes of values depend on
    uint32_t is_grouped = 0;  // each row belongs to a group, and a search can keep to some

    // Strings of this length or more are stored as pivotal prefixes. Training can raise it, but
    // never above the greatest length that fits in a segment entry.
    uint32_t long_from() const { return long_from(q); }
    uint32_t long_from(uint32_t gram_length) const;
};

static_assert(sizeof(Meta) == 80);

PageImage meta_page(const Meta& meta);

// Changes no more of the page, which goes on with the layouts of the index's shelves.
void rewrite_meta(Pager& pager, const Meta& meta);

// Throws on a damaged page, and on a version that this build does not know.
Meta read_meta(Pager& pager);

}  // namespace simjoin::index
