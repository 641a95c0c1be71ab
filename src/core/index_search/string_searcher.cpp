// A search among strings. Of a short string's k + 1 segments, k edits leave one intact, and each is
// a range of keys (segments.h). A long string has a pivot among the query's rarest grams, or the
// other way round (pivotal_prefix.h). Where neither argument holds, the lengths in reach are
// scanned.
#include "core/index_search/string_searcher.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/index/row_entries.h"

namespace simjoin::index {
namespace {

// Below this length, verifying a candidate costs no more than aligning its pivots.
constexpr uint32_t kAlignedFromLength = 128;

// In so few leaves, most have several lengths, and finding each shelf costs more than reading all.
constexpr double kLeavesReadWhole = 48;

// Bytes of the next leaf to prefetch for each string that is read, as it will likely have as many.
constexpr size_t kAheadOfAString = 128;

uint32_t difference(uint32_t a, uint32_t b) {
    return a > b ? a - b : b - a;
}

}  // namespace

// A leaf has too few signatures to repay the lower clock rate that wider vectors bring.
StringSearcher::StringSearcher(Index& index, Simd simd)
    : ValueSearcher(index),
      scan_signatures_(signature_scan(std::min(simd, Simd::Avx2))),
      scan_counts_(count_scan(simd)),
      verifier_(simd) {}

void StringSearcher::set_query(Chars query) {
    query_ = query;
    verifier_.set_query(query);
    character_classes_ = segment_signature(query, 0);
    short_counts_ = segment_signature(query, kCountedFromLength);
    long_counts_ = character_counts(query);
}

void StringSearcher::search_scope(HitSink& sink) {
    const SizeRange lengths = sink.threshold().partner_sizes(query_.size());
    const SizeRange maybe_long = clip(lengths, index_.meta().long_from(0));
    if (!maybe_long.empty()) {
        index_.refresh();
        scan_values(kUnpostedTree, maybe_long, sink);
    }
    const uint32_t long_from = index_.meta().long_from();
    for (uint32_t length = lengths.min; length <= lengths.max && length < long_from; ++length) {
        for (uint32_t number = 0; number < index_.shelves().count(length); ++number) {
            search_shelf(index_.shelves().find(length, number), sink);
        }
    }
    if (index_.meta().is_trained != 0 && lengths.max >= long_from) {
        search_long(clip(lengths, long_from), sink);
    }
    verifier_.finish(sink);
}

void StringSearcher::scan_sizes(SizeRange sizes, HitSink& sink) {
    index_.refresh();
    const uint32_t long_from = index_.meta().long_from();
    if (!scope_.spans_groups()) {
        for (uint32_t length = sizes.min; length <= sizes.max && length < long_from; ++length) {
            for (uint32_t number = 0; number < index_.shelves().count(length); ++number) {
                scan_shelf(index_.shelves().find(length, number), sink);
            }
        }
    } else if (sizes.min < long_from) {
        scan_mixed_leaves(tree_keys(kFirstSegmentTree), sizes, true, sink);
    }
    scan_long(sizes, sink);
}

void StringSearcher::scan_long(SizeRange sizes, HitSink& sink) {
    scan_values(kUnpostedTree, clip(sizes, index_.meta().long_from(0)), sink);
    scan_values(kPostedTree, clip(sizes, index_.meta().long_from()), sink);
    verifier_.finish(sink);
}

bool StringSearcher::prefers_scan(size_t rows_wanted) const {
    constexpr double kLeavesPerRow = 3;
    return rows_wanted > 0 && query_.size() < index_.meta().long_from() &&
           ((scopes_.size() == 1 && is_held(scopes_.front())) ||
            leaves_in(kFirstSegmentTree) <=
                std::min(kLeavesReadWhole, kLeavesPerRow * static_cast<double>(rows_wanted)));
}

// The query's own length comes first, so that the threshold closes in early.
void StringSearcher::scan_scope(HitSink& sink) {
    index_.refresh();
    const KeyRange all = scope_.keys(tree_keys(kFirstSegmentTree));
    const uint32_t size = query_.size();
    if (size >= index_.meta().long_from() ||
        family_of(sink.threshold().measure()) == Family::Pairing ||
        (!is_held(scope_) &&
         index_.tree(kFirstSegmentTree).estimate_leaves(all) > kLeavesReadWhole)) {
        ValueSearcher::scan_scope(sink);
        return;
    }
    if (std::exchange(last_small_scope_, scope_) == scope_ && may_keep_entries_ &&
        !is_held(scope_)) {
        held_.emplace(index_, scope_);
    }
    if (is_held(scope_)) {
        held_->compare(verifier_, size, sink);
    } else {
        const Key own = scope_.keys(index_.shelves().find(size, 0).all_keys()).first;
        scan_mixed_leaves({own, all.last}, {size, kMaxValueSize}, true, sink);
        if (size > 0) {
            scan_mixed_leaves({all.first, own - 1}, {0, size - 1}, false, sink);
        }
    }
    verifier_.finish(sink);
    scan_long(sink.threshold().partner_sizes(size), sink);
}

std::vector<Threshold> StringSearcher::quick_thresholds(Measure measure) const {
    if (family_of(measure) == Family::Pairing) {
        return {};
    }
    const uint32_t most = std::min<uint32_t>(index_.meta().max_edits, query_.size() / 2);
    std::vector<Threshold> thresholds;
    for (uint32_t edits = 1; edits < most; edits *= 2) {
        thresholds.emplace_back(measure, edit_score(measure, edits, query_.size()));
    }
    thresholds.emplace_back(measure, edit_score(measure, most, query_.size()));
    return thresholds;
}

void StringSearcher::search_shelf(const Shelf& shelf, HitSink& sink) {
    const uint32_t edits = verifier_.edits_allowed(shelf.length(), sink);
    const Measure measure = sink.threshold().measure();
    const bool with_swaps = allows_swaps(measure);
    // The threshold may have closed in since the lengths were chosen.
    if (sink.has_enough() || difference(shelf.length(), query_.size()) > edits) {
        return;
    }
    if (family_of(measure) == Family::Pairing || edits > index_.meta().max_edits ||
        !probing_pays(shelf, edits, with_swaps)) {
        scan_shelf(shelf, sink);
        return;
    }
    for (uint32_t i = 0; i <= edits; ++i) {
        const Shelf::KeyedSegment keyed = shelf.segment(edits, i);
        ranges_.clear();
        for_each_place(
            keyed.segment, i, shelf.length(), query_.size(), edits, with_swaps, [&](Place place) {
                ranges_.push_back(
                    scope_.keys(shelf.keys(keyed, text_at(place, keyed.segment.length))));
            });
        std::ranges::sort(ranges_);
        if (!ranges_.empty()) {
            read_segments(shelf, ranges_, sink);
        }
    }
}

// Lasts until scratch_ is next used.
Chars StringSearcher::text_at(Place place, uint32_t length) {
    if (!place.is_swapped) {
        return query_.substr(place.start, length);
    }
    scratch_.resize(length);
    for (uint32_t i = 0; i < length; ++i) {
        scratch_[i] = query_[place.start + i + (i + 1 == length ? 1 : 0)];
    }
    return {scratch_.data(), length};
}

// Compares the pages that the probes would read with those that hold the whole shelf.
bool StringSearcher::probing_pays(const Shelf& shelf, uint32_t edits, bool with_swaps) {
    constexpr double kPagesPerDescent = 1;
    if (std::exchange(counted_scope_, scope_) != scope_) {
        leaves_of_shelf_.fill(0);
    }
    float& known_leaves = leaves_of_shelf_[shelf.id()];
    if (known_leaves == 0) {
        known_leaves = static_cast<float>(
            index_.tree(kFirstSegmentTree).estimate_leaves(scope_.keys(shelf.all_keys())));
    }
    const double leaves = known_leaves;
    double pages = 0;
    for (uint32_t i = 0; i <= edits; ++i) {
        const Shelf::KeyedSegment keyed = shelf.segment(edits, i);
        double probes = 0;
        for_each_place(keyed.segment, i, shelf.length(), query_.size(), edits, with_swaps,
                       [&](Place) { ++probes; });
        if (probes > 0) {
            pages +=
                kPagesPerDescent + std::min(leaves, probes * (1 + leaves * shelf.share(keyed)));
        }
    }
    return pages < kPagesPerDescent + leaves;
}

void StringSearcher::scan_shelf(const Shelf& shelf, HitSink& sink) {
    const KeyRange keys = scope_.keys(shelf.all_keys());
    if (family_of(sink.threshold().measure()) != Family::Pairing || shelf.length() == 0 ||
        query_.size() == 0) {
        read_segments(shelf, {&keys, 1}, sink);
        return;
    }
    // Only the few that begin as the query does earn a bonus, so the rest take a tighter test.
    const KeyRange alike =
        scope_.keys(shelf.keys({kFirstSegmentTree, {0, 1}}, query_.substr(0, 1)));
    read_segments(shelf, {&alike, 1}, sink, Initial::Same);
    read_segments(shelf, {&keys, 1}, sink, Initial::Other);
}

// A leaf has no order, so this judges all its strings of the shelf, not just those of the keys.
void StringSearcher::read_segments(const Shelf& shelf, std::span<const KeyRange> keys,
                                   HitSink& sink, Initial initial) {
    const uint32_t length = shelf.length();
    const uint32_t prefix = initial == Initial::Other ? 0 : kWinklerPrefix;
    const auto is_wanted = [&](StoredString text) {
        return initial == Initial::Any ||
               (text.chars(scratch_)[0] == query_[0]) == (initial == Initial::Same);
    };
    for (LeafCursor cursor(index_.tree(tree_of(keys.front())), keys, access());
         !sink.has_enough() && cursor.next();) {
        const uint32_t edits = verifier_.edits_allowed(length, sink, prefix);
        if (difference(length, query_.size()) > edits) {
            return;
        }
        const Leaf& leaf = cursor.leaf();
        cursor.look_ahead(leaf.count() * Leaf::kSlotSize / 2);
        const auto survivors =
            std::span(survivors_).first(filter_by_signature(leaf, length, edits));
        for (const uint32_t i : survivors) {
            leaf.prefetch(i);
        }
        cursor.look_ahead(leaf.count() * Leaf::kSlotSize / 4);
        for (const uint32_t i : survivors) {
            if (sink.has_enough()) {
                return;
            }
            cursor.look_ahead(kAheadOfAString);
            const Entry entry = leaf.entry(i);
            const SegmentEntry stored = SegmentEntry::decode(scope_.plain(entry));
            if (stored.text.size() == length && stored.shelf == shelf.number() &&
                scope_.owns(entry) && is_wanted(stored.text)) {
                verifier_.add(entry.row(), stored.text, sink);
            }
        }
        cursor.let_go();
        sink.tidy();
    }
}

size_t StringSearcher::filter_by_signature(const Leaf& leaf, uint32_t length, uint32_t edits) {
    if (length < kCountedFromLength) {
        SignatureTest test =
            character_test(character_classes_ << Leaf::kOffsetBits, query_.size(), length, edits);
        test.mask = SegmentEntry::kSignatureMask << Leaf::kOffsetBits;
        return scan_signatures_(leaf.slots(), leaf.count(), test, survivors_.data());
    }
    const CountTest test{short_counts_, 2 * edits - difference(length, query_.size()),
                         Leaf::kOffsetBits, SegmentEntry::kSignatureBits / 4};
    return scan_counts_(leaf.slots(), leaf.count(), test, survivors_.data());
}

// For leaves that can have any lengths, so that each string is judged by its own. The shelves with
// a learnt layout come after all the plain ones.
void StringSearcher::scan_mixed_leaves(KeyRange keys, SizeRange plain_lengths, bool takes_learnt,
                                       HitSink& sink) {
    const Scope scope = scope_;
    for (LeafCursor cursor(index_.tree(kFirstSegmentTree), {&keys, 1}, access());
         !sink.has_enough() && cursor.next();) {
        const Leaf leaf = cursor.leaf();
        const SizeRange lengths = sink.threshold().partner_sizes(query_.size());
        const SizeRange plain = clip(lengths, plain_lengths.min, plain_lengths.max);
        for (size_t i = 0; i < leaf.count(); ++i) {
            if (i % 8 == 0) {
                cursor.look_ahead(2 * kAheadOfAString);
            }
            const Entry entry = leaf.entry(i);
            const SegmentEntry stored = SegmentEntry::decode(scope.plain(entry));
            const uint32_t length = stored.text.size();
            if ((stored.shelf == 0 ? plain.contains(length)
                                   : takes_learnt && lengths.contains(length)) &&
                scope.owns(entry)) {
                verifier_.add(entry.row(), {stored.text.bytes, stored.text.width_log}, sink);
            }
        }
        cursor.let_go();
        sink.tidy();
    }
}

// The most insertions, deletions and substitutions that a match can be away.
uint32_t StringSearcher::plain_edits_allowed(uint32_t length, const HitSink& sink) const {
    const Threshold& threshold = sink.threshold();
    return threshold.max_edits(std::max(length, query_.size())) *
           (allows_swaps(threshold.measure()) ? 2 : 1);
}

void StringSearcher::search_long(SizeRange lengths, HitSink& sink) {
    const Meta& meta = index_.meta();
    // The edits allowed grow with the length, so the postings serve the shorter lengths.
    uint32_t served_end = lengths.min;
    while (served_end <= lengths.max && plain_edits_allowed(served_end, sink) <= meta.max_edits) {
        ++served_end;
    }
    scan_values(kPostedTree, {served_end, lengths.max}, sink);
    if (served_end == lengths.min) {
        return;
    }
    lengths.max = served_end - 1;

    prefix_edits_ = plain_edits_allowed(lengths.max, sink);
    prefix_.assign(query_, meta.q, prefix_edits_, index_.order());
    posting_signature_ = posting_signature(query_, meta);
    probes_.clear();
    for (uint32_t i = 0; i < prefix_.grams().size(); ++i) {
        const PrefixGram& gram = prefix_.grams()[i];
        probes_.push_back({Posting::keys(gram.token, Posting::Role::Primary, lengths), i});
        if (gram.is_pivot()) {
            probes_.push_back({Posting::keys(gram.token, Posting::Role::Secondary, lengths), i});
        }
    }

    checks_alignment_ = query_.size() >= kAlignedFromLength;
    if (checks_alignment_) {
        alignment_.assign(query_, prefix_.pivot_positions(), meta.q);
    }
    follow_probes(sink);
    checks_alignment_ = false;
}

bool StringSearcher::is_candidate(const Posting& posting, uint32_t purpose) const {
    const PrefixGram& gram = prefix_.grams()[purpose];
    const int64_t growth = int64_t{posting.size} - query_.size();
    if (posting.position != Posting::kAnywhere && gram.position != Posting::kAnywhere) {
        const int64_t shift = int64_t{posting.position} - gram.position;
        if (std::abs(shift) + std::abs(growth - shift) > prefix_edits_) {
            return false;
        }
    }
    // The pivots that count are those of the prefix that ends first.
    const bool by_query_pivot = gram.is_pivot() && prefix_.end() <= posting.prefix_end;
    const bool by_stored_pivot =
        posting.pivot_number <= prefix_edits_ && posting.prefix_end <= prefix_.end();
    return (by_query_pivot || by_stored_pivot) &&
           least_edits(posting_signature_, posting.signature,
                       static_cast<uint32_t>(std::abs(growth)),
                       index_.meta().signature_width) <= prefix_edits_;
}

// A leaf seldom has more than one size, so all its signatures take the test of the loosest.
void StringSearcher::judge_leaf(LeafCursor& cursor, SizeRange sizes, HitSink& sink) {
    const Leaf leaf = cursor.leaf();
    const Scope scope = scope_;
    std::array<uint64_t, Leaf::kMaxEntries> signatures;
    uint32_t size = kMaxValueSize + 1;
    CountTest test{long_counts_, 0};
    for (size_t i = 0; i < leaf.count(); ++i) {
        cursor.look_ahead(kAheadOfAString / 2);
        const ValueEntry value = ValueEntry::decode(leaf.entry(i));
        signatures[i] = value.signature;
        if (std::exchange(size, value.size) != value.size) {
            const uint32_t changes = 2 * verifier_.edits_allowed(size, sink);
            test.limit =
                std::max(test.limit, changes - std::min(changes, difference(size, query_.size())));
        }
    }
    const size_t survivors = scan_counts_(signatures.data(), leaf.count(), test, survivors_.data());
    for (const uint32_t i : std::span(survivors_).first(survivors)) {
        cursor.look_ahead(kAheadOfAString);
        const Entry entry = leaf.entry(i);
        const ValueEntry value = ValueEntry::decode(scope.plain(entry));
        if (scope.owns(entry) && sizes.contains(value.size)) {
            value.is_whole() ? verifier_.add(value.row, value.data, sink) : judge(value, sink);
        }
    }
}

void StringSearcher::judge(const ValueEntry& value, HitSink& sink) {
    const uint32_t edits = verifier_.edits_allowed(value.size, sink);
    const uint32_t growth = difference(value.size, query_.size());
    const uint32_t least = std::max(growth, least_edits(long_counts_, value.signature, growth, 1));
    if (least > edits) {
        return;
    }
    if (!value.is_whole()) {
        sink.add(verifier_.hit_for(value.row, false, least, value.size, sink));
        return;
    }
    if (!checks_alignment_ ||
        alignment_.passes(value.data.chars(scratch_), plain_edits_allowed(value.size, sink))) {
        verifier_.add(value.row, value.data, sink);
    }
}

}  // namespace simjoin::index
