// Searches an index of words: the vocabulary gives each term its partners, and a tally of their
// postings gives the rows. The index does not hold the values, so no hit is exact.
#pragma once

#include "core/index_search/searcher.h"

namespace simjoin::index {

class WordSearcher final : public Searcher {
  public:
    WordSearcher(Index& index, Simd simd) : Searcher(index), simd_(simd) {}

    // A word string.
    void set_query(Chars query) override { query_ = query; }

    std::vector<Threshold> quick_thresholds(Measure /*measure*/) const override { return {}; }
    std::unique_ptr<Descent> descend(const Threshold& floor) override;

  private:
    void search_scope(HitSink& sink) override;
    void scan_scope(HitSink& sink) override { search_scope(sink); }
    void search_across_groups(HitSink& sink) override { list_rows(false, sink); }
    void list_scope(HitSink& sink) override { list_rows(true, sink); }

    void list_rows(bool are_exact, HitSink& sink);

    Simd simd_;
};

}  // namespace simjoin::index
