// Which pieces of a query a search for a part looks up.
//
// A piece that no edit touches is in the matching value as it is in the query. So of k + 1 disjoint
// pieces, the seeds, a match within k edits has one. And a value that lacks some pieces needs as
// many edits as it takes to touch them all, which turns away most rows that have a seed by chance.
#pragma once

#include <array>
#include <bit>
#include <span>
#include <vector>

#include "core/index_format/grams.h"

namespace simjoin::index {

struct Piece {
    // In the query.
    uint32_t start;
    uint32_t end;

    // Its postings: those with these tags whose low bits name one of the places.
    TreeId tree_id;
    TagRange tags;
    uint32_t places;

    // Estimates, for the searcher to fill in: of the postings, and of nanoseconds to read them.
    double postings = 0;
    double cost = 0;

    bool admits(uint64_t tag) const { return (places >> tag % (1U << kPlaceBits) & 1) != 0; }
};

// Beyond this, nearly every row has a seed.
constexpr uint32_t kMostEditsForPieces = 31;

// The pieces to choose from, in the order of their ends.
void list_pieces(Measure measure, Chars query, uint32_t edits, std::vector<Piece>& pieces);

class PiecePlan {
  public:
    // A set of the plan's pieces, by their numbers.
    using Set = uint64_t;

    // Takes the cheapest seeds among those of list_pieces(), and the cheapest of the rest.
    void assign(std::span<const Piece> pieces, uint32_t edits);

    const Piece& operator[](uint32_t number) const { return pieces_[number]; }

    // Each cheapest first.
    std::span<const uint32_t> seeds() const { return seeds_; }
    std::span<const uint32_t> others() const { return others_; }

    // Whether the edits can touch all these pieces. It places each edit at the end of the first
    // untouched piece, where it touches the most.
    bool may_lack(Set missing) const {
        constexpr Set kLast = Set{1} << (kMostPieces - 1);
        for (size_t edits = 1; edits < seeds_.size(); ++edits) {
            missing &= ~touched_[std::countr_zero(missing | kLast)];
        }
        return missing == 0;
    }

  private:
    static constexpr size_t kMostPieces = 64;

    std::vector<Piece> pieces_;
    std::array<Set, kMostPieces> touched_{};
    std::vector<uint32_t> seeds_;
    std::vector<uint32_t> others_;
};

}  // namespace simjoin::index
