// Adds up the gains of rows, one term after another, the rarest first.
//
// A posting makes its row a candidate only if the terms still to come could lift it to the demand,
// and a candidate goes as soon as they cannot. So a common word is only looked up for the rows of a
// rare one, or not read at all, if it is cheaper to leave those few rows to the table.
#pragma once

#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/index_search/vocabulary.h"

namespace simjoin::index {

// A row's place among the postings of a word: its count of words, and then its number.
using Place = uint64_t;

constexpr Place place_of(uint32_t word_count, RowId row) {
    return Place{word_count} << 48 | row;
}
constexpr uint32_t word_count_at(Place place) {
    return static_cast<uint32_t>(place >> 48);
}
constexpr RowId row_at(Place place) {
    return place & (place_of(1, 0) - 1);
}

// The places that a tally looks at. It moves the end forward if it finds well over `room` rows.
struct Window {
    static constexpr Place kEnd = place_of(kMostWordsCounted + 1, 0);

    Place begin = 0;
    Place end = kEnd;  // excluded
    size_t room = SIZE_MAX;
};

class WordTally {
  public:
    struct Candidate {
        Place place;
        Gain total;  // at least the row's own
        Gain gain;   // the best so far from the term that is being read
    };

    WordTally(const Index& index, TreeId tree_id)
        : tree_(index.tree(tree_id)), hashed_bits_(hashed_id_bits(index.whole_scope())) {}

    // Every row in the window that meets the demand, and perhaps others. They last until the next
    // call.
    std::span<const Candidate> run(std::span<const Partners> terms, const Demand& demand,
                                   Window& window);

  private:
    struct Term {
        Partners partners;  // those that can be of use
        Gain best = 0;
        double leaves = 0;
    };

    std::vector<Term> rarest_first(std::span<const Partners> terms, Gain least_total) const;
    double estimate_leaves(std::span<const Partner> partners) const;

    void read_term(const Term& term);
    size_t read_from(std::span<const Partner> partners, std::span<const KeyRange> ranges);
    void read_list(const PackReader& list, Gain gain);
    void settle_term(Gain presumed);

    uint32_t& slot_of(Place place);
    void rebuild_slots();
    void narrow_window();

    Tree tree_;
    int hashed_bits_;
    Window window_;
    // By count of words: what a row must have once the current term is read, and the gain below
    // which that term is of no use to any row.
    Demand needed_;
    Demand useful_from_;

    std::vector<Candidate> candidates_;
    std::vector<uint32_t> slots_;  // a hash table of their numbers, from 1
    InterruptPacer pacer_;
};

}  // namespace simjoin::index
