#include "core/index_format/meta.h"

#include <algorithm>
#include <string>

#include "core/base/error.h"
#include "core/base/hash.h"
#include "core/index_format/segments.h"
#include "core/tree/tree.h"

namespace simjoin::index {
namespace {

constexpr uint32_t kLeastLongLength = 32;
constexpr uint32_t kLeastAssumedGramLength = 3;
static_assert(kMaxGramLength * (kMaxIndexedEdits + 1) + kMaxIndexedEdits <= kMaxShortLength);

uint32_t checksum_of(Meta meta) {
    meta.checksum = 0;
    meta.icu_version = {};  // damage here only makes the index stale
    const size_t size = meta.version == 1 ? offsetof(Meta, type_shape) : sizeof(Meta);
    return static_cast<uint32_t>(hash_bytes(bytes_of(meta).substr(0, size)));
}

Meta with_checksum(Meta meta) {
    meta.checksum = checksum_of(meta);
    return meta;
}

bool is_plausible(const Meta& meta) {
    const bool learnt_all =
        meta.kind == ValueKind::Sets
            ? meta.set_scheme != SetScheme::Undecided
            : meta.q > 0 && (meta.signature_width == 1 || meta.signature_width == 2);
    const ValueKind last_kind = meta.version < kWordsFormat ? ValueKind::Parts : ValueKind::Words;
    return meta.kind <= last_kind && meta.set_scheme <= SetScheme::Partitions &&
           meta.max_edits <= kMaxIndexedEdits && meta.q <= kMaxGramLength && meta.min_score >= 0 &&
           meta.min_score <= 1 && (meta.is_trained == 0 || (learnt_all && meta.sample_rows > 0));
}

}  // namespace

// A query within max_edits of a long string still has max_edits + 1 disjoint grams of its own.
uint32_t Meta::long_from(uint32_t gram_length) const {
    const uint32_t span = std::max(gram_length, kLeastAssumedGramLength) * (max_edits + 1U);
    return std::max(kLeastLongLength, span + max_edits);
}

PageImage meta_page(const Meta& meta) {
    PageImage page = blank_page({.kind = PageKind::Meta});
    store(page.data() + sizeof(PageHeader), with_checksum(meta));
    return page;
}

void rewrite_meta(Pager& pager, const Meta& meta) {
    const Meta stored = with_checksum(meta);
    const LockedPage page(pager, kMetaBlock, Lock::Exclusive);
    pager.patch(kMetaBlock, std::array{Patch{sizeof(PageHeader), bytes_of(stored)}});
}

Meta read_meta(Pager& pager) {
    const LockedPage page(pager, kMetaBlock, Lock::Shared);
    if (!page.header().is(PageKind::Meta)) {
        throw_damaged(kMetaBlock, "is not a metapage");
    }
    const auto meta = load<Meta>(page.bytes() + sizeof(PageHeader));
    if (meta.version == 0 || meta.version > kLatestFormat) {
        throw Error(ErrorKind::Corrupt,
                    "has format version " + std::to_string(meta.version) +
                        ", but this simjoin reads only up to version " +
                        std::to_string(kLatestFormat),
                    "Install the release of simjoin that built the index, or REINDEX it.");
    }
    if (meta.checksum != checksum_of(meta) || !is_plausible(meta)) {
        throw_damaged(kMetaBlock, "fails its checksum");
    }
    return meta;
}

}  // namespace simjoin::index
