#include "core/index/index.h"

#include "core/index_format/words.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {

Key Index::key_of(const Entry& entry, Lane lane) const {
    if (holds_postings(lane)) {
        return lane_key(lane) | entry.tag;
    }
    const Scope scope = scope_of(entry);
    const Entry plain = scope.plain(entry);
    if (lane == kNullLane) {
        return scope.key(lane_key(lane));
    }
    std::vector<char32_t> scratch;
    if (is_vocabulary(lane)) {
        return scope.key(VocabularyEntry::key(VocabularyEntry::word_of(plain, scratch)));
    }
    if (lane < kFirstSegmentLane) {
        return scope.value_key(lane, ValueEntry::decode(plain).size, plain.row());
    }
    const auto [text, shelf] = SegmentEntry::decode(plain);
    return scope.key(shelves_.find(text.size(), shelf).key(lane, text.chars(scratch)));
}

Tree Index::tree(Lane lane) const {
    return {pager_, lane, [this, lane](const Entry& entry) { return key_of(entry, lane); },
            is_packed(lane), is_vocabulary(lane)};
}

void Index::create(Pager& pager, const Meta& meta) {
    add_page(pager, meta_page(meta));
    for (Lane lane = 0; lane < lane_count(meta); ++lane) {
        add_page(pager, blank_page({.lane = lane}));
    }
}

Lane Index::lane_count(const Meta& meta) {
    return kFirstSegmentLane + (meta.kind == ValueKind::Strings ? meta.max_edits + 1 : 0);
}

void Index::refresh() {
    if (meta_.is_trained == 0) {
        meta_ = read_meta(pager_);
    }
}

void Index::set_type_shape(uint32_t shape) {
    const StructureLock lock(pager_, kMetaBlock);
    meta_ = read_meta(pager_);
    meta_.type_shape = shape;
    rewrite_meta(pager_, meta_);
}

const TokenOrder& Index::order() {
    if (!order_) {
        order_ = TokenOrder::read(pager_, meta_);
    }
    return *order_;
}

void Index::train(const Sample& sample) {
    const StructureLock lock(pager_, kMetaBlock);
    refresh();
    if (meta_.is_trained != 0 || sample.rows() == 0) {
        return;
    }
    Meta trained = meta_;
    learn(sample, trained).write(pager_, trained);
    rewrite_meta(pager_, trained);
    meta_ = trained;
}

// The lane can be full of values that teach nothing, such as empty sets. It is read only when one
// that does has made it grow, and so only a few times before there are enough of those.
void Index::train_if_due(const Entry& arrived) {
    // Leaves that have come from splits are about two thirds full.
    constexpr double kEnoughLeaves = 1.5 * Sample::kEnoughBytes / kPageCapacity;
    constexpr size_t kSampleCapacity = 1 << 20;
    Sample sample(meta_, kSampleCapacity);
    const auto lesson_of = [&](const Entry& entry) -> std::optional<StoredString> {
        const ValueEntry value = ValueEntry::decode(whole_scope().plain(entry));
        return sample.takes(value.size) && sample.takes(value.data.size())
                   ? std::optional(value.data)
                   : std::nullopt;
    };
    const Tree unposted = tree(kUnpostedLane);
    if (meta_.is_trained != 0 || !lesson_of(arrived) ||
        unposted.estimate_leaves(kAllKeys) < kEnoughLeaves) {
        return;
    }
    std::vector<char32_t> scratch;
    for (LeafCursor cursor(unposted, {&kAllKeys, 1}); !sample.is_full() && cursor.next();) {
        for (size_t i = 0; i < cursor.leaf().count(); ++i) {
            if (const std::optional<StoredString> lesson = lesson_of(cursor.leaf().entry(i))) {
                sample.add(lesson->chars(scratch));
            }
        }
    }
    if (sample.stored_bytes() >= Sample::kEnoughBytes / 2) {
        train(sample);
    }
}

}  // namespace simjoin::index
