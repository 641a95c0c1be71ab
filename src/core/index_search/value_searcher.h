#pragma once

#include <vector>

#include "core/base/interrupt.h"
#include "core/index_search/searcher.h"

namespace simjoin::index {

// What the searches of whole strings and of sets share: postings name candidates, and their stored
// values decide.
class ValueSearcher : public Searcher {
  public:
    bool has_close_bounds() const override { return true; }

  protected:
    // Postings to read, and a number that says to the search what they were wanted for.
    struct Probe {
        KeyRange keys;
        uint32_t purpose;

        auto operator<=>(const Probe&) const = default;
    };

    using Searcher::Searcher;

    void scan_scope(HitSink& sink) override;

    // Keeps to scope_, which may span groups.
    virtual void scan_sizes(SizeRange sizes, HitSink& sink) = 0;

    virtual bool is_candidate(const Posting& posting, uint32_t purpose) const = 0;
    virtual void judge(const ValueEntry& value, HitSink& sink) = 0;
    // The same for the scope's values of these sizes in one leaf.
    virtual void judge_leaf(LeafCursor& cursor, SizeRange sizes, HitSink& sink);

    // Reads the postings of probes_, and judges the values of the candidates among them.
    void follow_probes(HitSink& sink);
    void scan_values(TreeId tree_id, SizeRange sizes, HitSink& sink, size_t most_leaves = SIZE_MAX);

    // Comparing a page of values with a very long query takes too long to hold a lock for.
    LeafCursor::Access access() const;

    std::vector<Probe> probes_;
    std::vector<KeyRange> ranges_;
    InterruptPacer pacer_;

  private:
    void search_across_groups(HitSink& sink) final;
    void list_scope(HitSink& sink) final;
    // Gives up, and returns false, once it has more than the most.
    bool gather_candidates(size_t most);

    std::vector<Position> candidates_;
};

constexpr SizeRange clip(SizeRange sizes, uint32_t least, uint32_t most = kMaxValueSize) {
    return {sizes.min > least ? sizes.min : least, sizes.max < most ? sizes.max : most};
}

}  // namespace simjoin::index
