#pragma once

#include "core/index_format/pivotal_prefix.h"
#include "core/index_format/signature.h"
#include "core/index_search/alignment_filter.h"
#include "core/index_search/held_strings.h"
#include "core/index_search/string_verifier.h"
#include "core/index_search/value_searcher.h"

namespace simjoin::index {

// The measures on strings: short ones through their segments, long ones through their pivotal
// prefixes, and either by a scan of the lengths in reach where the threshold is too loose.
//
// With swaps, segments are also sought in the places of swap_window(). Pivots take each edit as two
// plain ones, which is what a swap is. A measure that pairs characters keeps no substring intact,
// and always scans.
class StringSearcher final : public ValueSearcher {
  public:
    StringSearcher(Index& index, Simd simd);

    void set_query(Chars query) override;
    bool prefers_scan(size_t rows_wanted) const override;
    std::vector<Threshold> quick_thresholds(Measure measure) const override;

  private:
    // Which strings to take, by whether their first character is the query's.
    enum class Initial : uint8_t { Any, Same, Other };

    void search_scope(HitSink& sink) override;
    void scan_scope(HitSink& sink) override;
    void scan_sizes(SizeRange sizes, HitSink& sink) override;

    void search_shelf(const Shelf& shelf, HitSink& sink);
    bool probing_pays(const Shelf& shelf, uint32_t edits, bool with_swaps);
    Chars text_at(Place place, uint32_t length);
    void scan_shelf(const Shelf& shelf, HitSink& sink);
    void read_segments(const Shelf& shelf, std::span<const KeyRange> keys, HitSink& sink,
                       Initial initial = Initial::Any);
    size_t filter_by_signature(const Leaf& leaf, uint32_t length, uint32_t edits);
    bool is_held(const Scope& scope) const { return held_ && held_->scope() == scope; }
    void scan_mixed_leaves(KeyRange keys, SizeRange plain_lengths, bool takes_learnt,
                           HitSink& sink);
    void scan_long(SizeRange sizes, HitSink& sink);

    uint32_t plain_edits_allowed(uint32_t length, const HitSink& sink) const;
    void search_long(SizeRange lengths, HitSink& sink);
    bool is_candidate(const Posting& posting, uint32_t purpose) const override;
    void judge(const ValueEntry& value, HitSink& sink) override;
    void judge_leaf(LeafCursor& cursor, SizeRange sizes, HitSink& sink) override;

    SignatureScan scan_signatures_;
    CountScan scan_counts_;
    StringVerifier verifier_;
    uint64_t character_classes_ = 0;
    uint64_t short_counts_ = 0;
    uint64_t long_counts_ = 0;

    // How many leaves hold each shelf of one scope, or 0 if not yet known. It steers speed alone.
    Scope counted_scope_;
    std::array<float, Shelf::kIds> leaves_of_shelf_{};
    std::array<uint32_t, Leaf::kMaxEntries + kScanSlack> survivors_{};
    std::vector<char32_t> scratch_;

    // The small scope that was scanned last, and its strings once it has come up twice in a row.
    std::optional<Scope> last_small_scope_;
    std::optional<HeldStrings> held_;

    // For the search of long strings that is under way.
    PivotalPrefix prefix_;
    uint32_t prefix_edits_ = 0;
    uint64_t posting_signature_ = 0;
    AlignmentFilter alignment_;
    bool checks_alignment_ = false;
};

}  // namespace simjoin::index
