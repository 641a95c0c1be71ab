#pragma once

#include <vector>

#include "core/base/interrupt.h"
#include "core/index_search/pieces.h"
#include "core/index_search/searcher.h"

namespace simjoin::index {

// The measures that seek a part of a value. The index holds no values, so no hit is exact.
//
// The rows that have a seed (pieces.h) are the candidates. The postings of further pieces then thin
// them out, for as long as that is cheaper than leaving them to be checked against the table.
class PartSearcher final : public Searcher {
  public:
    explicit PartSearcher(Index& index) : Searcher(index) {}

    void set_query(Chars query) override { query_ = query; }
    std::vector<Threshold> quick_thresholds(Measure measure) const override;

  private:
    struct Candidate {
        RowId row;
        PiecePlan::Set missing;
    };

    void search_scope(HitSink& sink) override;
    void scan_scope(HitSink& sink) override { search_scope(sink); }
    void search_across_groups(HitSink& sink) override { list_starts(false, sink); }
    void list_scope(HitSink& sink) override { list_starts(true, sink); }
    void list_starts(bool are_exact, HitSink& sink);

    KeyRange keys_of(const Piece& piece) const;
    template <typename Visit>
    void read(const Piece& piece, Visit visit);
    void estimate(Piece& piece);
    bool plan_pieces(const Threshold& threshold);

    void add_seed(uint32_t number, PiecePlan::Set earlier_seeds);
    void thin_while_it_pays();
    void thin_by(uint32_t number);
    void drop_repeats();

    std::vector<Piece> pieces_;
    PiecePlan plan_;
    std::vector<Candidate> candidates_;
    size_t tidy_from_ = SIZE_MAX;
    std::vector<uint64_t> marks_;
    InterruptPacer pacer_;
};

}  // namespace simjoin::index
