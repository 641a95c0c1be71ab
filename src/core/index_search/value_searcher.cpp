#include "core/index_search/value_searcher.h"

#include "core/base/paced_sort.h"

namespace simjoin::index {

void ValueSearcher::search_across_groups(HitSink& sink) {
    scan_sizes(sink.threshold().partner_sizes(query_.size()), sink);
}

// Sizes are taken in bands, outwards from the query's.
void ValueSearcher::scan_scope(HitSink& sink) {
    const uint32_t size = query_.size();
    const auto scan_band = [&](uint32_t least, uint32_t most) {
        const SizeRange sizes = clip(sink.threshold().partner_sizes(size), least, most);
        if (!sizes.empty()) {
            scan_sizes(sizes, sink);
        }
    };
    scan_band(size, size);
    for (uint32_t near = 1; near <= kMaxValueSize; near *= 2) {
        const uint32_t far = 2 * near - 1;
        if (near <= size) {
            scan_band(size - std::min(size, far), size - near);
        }
        scan_band(size + near, size + far);
    }
}

void ValueSearcher::list_scope(HitSink& sink) {
    list_tree(kPostedTree, sink);
    list_tree(kUnpostedTree, sink);
    if (index_.meta().kind == ValueKind::Strings) {
        list_tree(kFirstSegmentTree, sink);
    }
}

LeafCursor::Access ValueSearcher::access() const {
    constexpr uint32_t kSlowQuerySize = 2048;
    return query_.size() < kSlowQuerySize ? LeafCursor::Access::Read : LeafCursor::Access::Copy;
}

bool ValueSearcher::gather_candidates(size_t most) {
    candidates_.clear();
    size_t tidy_from = 1 << 16;
    for (LeafCursor cursor(index_.tree(kPostingTree), ranges_, access()); cursor.next();) {
        const Leaf& leaf = cursor.leaf();
        for (size_t p = cursor.first_range(), end = cursor.end_range(); p < end; ++p) {
            const uint64_t first_tag = ranges_[p].first - tree_key(kPostingTree);
            const uint64_t width = ranges_[p].last - ranges_[p].first;
            for (size_t i = 0; i < leaf.count(); ++i) {
                if (leaf.tag(i) - first_tag > width) {
                    continue;
                }
                const Posting posting = Posting::decode(leaf.entry(i));
                if (is_candidate(posting, probes_[p].purpose)) {
                    candidates_.push_back(
                        {scope_.value_key(kPostedTree, posting.size, posting.row), posting.row});
                }
            }
            pacer_.spend(leaf.count());
        }
        if (candidates_.size() > most) {
            return false;
        }
        // Rows that are all alike come up once for every probe.
        if (candidates_.size() >= tidy_from) {
            cursor.let_go();
            sort_distinct(candidates_);
            tidy_from = std::max(tidy_from, 2 * candidates_.size());
        }
    }
    sort_distinct(candidates_);
    return true;
}

void ValueSearcher::follow_probes(HitSink& sink) {
    constexpr size_t kManyCandidates = 1024;
    constexpr size_t kLeavesTriedForCopies = 16;
    for (Probe& probe : probes_) {
        probe.keys = {scope_.posting(probe.keys.first), scope_.posting(probe.keys.last)};
    }
    paced_sort(probes_);
    ranges_.clear();
    for (const Probe& probe : probes_) {
        ranges_.push_back(probe.keys);
    }
    // So many candidates are often copies of the query, a few of which are soon found by their
    // size.
    if (!gather_candidates(sink.takes_few() ? kManyCandidates : SIZE_MAX)) {
        scan_values(kPostedTree, {query_.size(), query_.size()}, sink, kLeavesTriedForCopies);
        if (sink.has_enough()) {
            return;
        }
        gather_candidates(SIZE_MAX);
    }
    ranges_.clear();
    for (const Position& candidate : candidates_) {
        ranges_.push_back({candidate.key, candidate.key});
    }
    for (LeafCursor cursor(index_.tree(kPostedTree), ranges_, access());
         !sink.has_enough() && cursor.next();) {
        const Leaf& leaf = cursor.leaf();
        for (size_t c = cursor.first_range(), end = cursor.end_range(); c < end; ++c) {
            for (size_t i = 0; i < leaf.count(); ++i) {
                if (leaf.tag(i) == candidates_[c].row && scope_.owns(leaf.entry(i))) {
                    judge(ValueEntry::decode(scope_.plain(leaf.entry(i))), sink);
                }
            }
        }
    }
}

void ValueSearcher::judge_leaf(LeafCursor& cursor, SizeRange sizes, HitSink& sink) {
    for (size_t i = 0; i < cursor.leaf().count(); ++i) {
        const Entry entry = cursor.leaf().entry(i);
        const ValueEntry value = ValueEntry::decode(scope_.plain(entry));
        if (scope_.owns(entry) && sizes.contains(value.size)) {
            judge(value, sink);
        }
    }
}

void ValueSearcher::scan_values(TreeId tree_id, SizeRange sizes, HitSink& sink,
                                size_t most_leaves) {
    if (sizes.empty()) {
        return;
    }
    const KeyRange keys = scope_.keys(ValueEntry::keys(tree_id, sizes));
    for (LeafCursor cursor(index_.tree(tree_id), {&keys, 1}, access());
         most_leaves-- > 0 && !sink.has_enough() && cursor.next();) {
        judge_leaf(cursor, sizes, sink);
        cursor.let_go();
        sink.tidy();
    }
}

}  // namespace simjoin::index
