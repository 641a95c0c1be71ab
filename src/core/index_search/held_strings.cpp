#include "core/index_search/held_strings.h"

#include "core/tree/leaf_cursor.h"

namespace simjoin::index {

HeldStrings::HeldStrings(const Index& index, const Scope& scope) : scope_(scope) {
    const KeyRange keys = scope.keys(tree_keys(kFirstSegmentTree));
    for (LeafCursor cursor(index.tree(kFirstSegmentTree), {&keys, 1}); cursor.next();) {
        for (size_t i = 0; i < cursor.leaf().count(); ++i) {
            if (const Entry entry = cursor.leaf().entry(i); scope.owns(entry)) {
                add(entry.row(), SegmentEntry::decode(scope.plain(entry)).text);
            }
        }
    }
}

void HeldStrings::add(RowId row, StoredString text) {
    if (!StringVerifier::Batch::takes(text)) {
        others_.push_back({row, text.width_log, std::string(text.bytes)});
        return;
    }
    by_length_.resize(std::max<size_t>(by_length_.size(), text.size() + 1));
    std::vector<StringVerifier::Batch>& batches = by_length_[text.size()];
    if (batches.empty() || batches.back().is_full()) {
        batches.emplace_back(text.size());
    }
    batches.back().add(row, text.bytes);
}

void HeldStrings::compare(StringVerifier& verifier, uint32_t query_size, HitSink& sink) const {
    const auto compare_length = [&](size_t length) {
        if (length < by_length_.size()) {
            for (const StringVerifier::Batch& batch : by_length_[length]) {
                verifier.compare(batch, sink);
            }
        }
    };
    compare_length(query_size);
    for (size_t gap = 1; gap < std::max<size_t>(query_size, by_length_.size()); ++gap) {
        compare_length(query_size + gap);
        if (gap < query_size) {
            compare_length(query_size - gap);
        }
    }
    for (const Other& other : others_) {
        verifier.add(other.row, {other.bytes, other.width_log}, sink);
    }
}

}  // namespace simjoin::index
