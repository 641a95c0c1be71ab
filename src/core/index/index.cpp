#include "core/index/index.h"

#include "core/index_format/words.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {

Key Index::key_of(const Entry& entry, TreeId tree_id) const {
    if (holds_postings(tree_id)) {
        return tree_key(tree_id) | entry.tag;
    }
    const Scope scope = scope_of(entry);
    const Entry plain = scope.plain(entry);
    if (tree_id == kNullTree) {
        return scope.key(tree_key(tree_id));
    }
    std::vector<char32_t> scratch;
    if (is_vocabulary(tree_id)) {
        return scope.key(VocabularyEntry::key(VocabularyEntry::word_of(plain, scratch)));
    }
    if (tree_id < kFirstSegmentTree) {
        return scope.value_key(tree_id, ValueEntry::decode(plain).size, plain.row());
    }
    const auto [text, shelf] = SegmentEntry::decode(plain);
    return scope.key(shelves_.find(text.size(), shelf).key(tree_id, text.chars(scratch)));
}

Tree Index::tree(TreeId tree_id) const {
    return {pager_, tree_id, [this, tree_id](const Entry& entry) { return key_of(entry, tree_id); },
            is_packed(tree_id), is_vocabulary(tree_id)};
}

void Index::create(Pager& pager, const Meta& meta) {
    add_page(pager, meta_page(meta));
    for (TreeId tree_id = 0; tree_id < tree_count(meta); ++tree_id) {
        add_page(pager, blank_page({.tree_id = tree_id}));
    }
}

TreeId Index::tree_count(const Meta& meta) {
    return kFirstSegmentTree + (meta.kind == ValueKind::Strings ? meta.max_edits + 1 : 0);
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
    SIMJOIN_ASSERT(meta_.is_trained != 0);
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

// The tree can be full of values that training ignores, such as empty sets. So that it is not read
// again and again in vain, it is read only when a useful value has made it grow.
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
    const Tree unposted = tree(kUnpostedTree);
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
