#pragma once

#include "core/filter/allocation.h"
#include "core/index_format/set_layout.h"
#include "core/index_search/value_searcher.h"

namespace simjoin::index {

// The three set measures. Tokens are hashes, so no hit is exact.
class SetSearcher final : public ValueSearcher {
  public:
    explicit SetSearcher(Index& index) : ValueSearcher(index) {}

    void set_query(Chars query) override;
    std::vector<Threshold> quick_thresholds(Measure measure) const override;

  private:
    void search_scope(HitSink& sink) override;
    void scan_sizes(SizeRange sizes, HitSink& sink) override;

    uint32_t overlap_needed(uint32_t size) const { return overlaps_[size - least_size_]; }

    // Each adds probes for some of the sizes, from the least up, and returns where they end.
    uint32_t probe_prefixes(SizeRange sizes, const SetLayout& layout);
    uint32_t probe_segments(SizeRange sizes, const SetLayout& layout);

    bool is_candidate(const Posting& posting, uint32_t purpose) const override;
    void judge(const ValueEntry& value, HitSink& sink) override;
    uint32_t shared_tokens(std::string_view stored) const;

    uint64_t parities_ = 0;

    // The overlap that a match needs, for each size from least_size_ that postings may serve.
    uint32_t least_size_ = 0;
    std::vector<uint32_t> overlaps_;

    std::vector<uint64_t> ranks_;
    std::vector<SetSegment> segments_;
    Allocator allocator_;
};

}  // namespace simjoin::index
