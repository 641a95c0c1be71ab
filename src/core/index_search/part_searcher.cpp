#include "core/index_search/part_searcher.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/radix_sort.h"

namespace simjoin::index {
namespace {

// In nanoseconds.
constexpr double kCostOfLeaf = 2500;
constexpr double kCostOfPosting = 2.5;
constexpr double kCostOfTest = 5;      // of a candidate against a piece
constexpr double kCostOfCheck = 1400;  // against the table

constexpr double kPostingsInLeaf = 3500;
constexpr size_t kLeastTidied = 1 << 16;

// The rows of one piece, as a bit for each. A row that it holds by mistake stays a candidate.
class RowMarks {
  public:
    RowMarks(std::vector<uint64_t>& words, double rows) {
        constexpr double kBitsPerRow = 24;
        const uint64_t bits =
            std::bit_ceil(static_cast<uint64_t>(std::clamp(kBitsPerRow * rows, 0x1p10, 0x1p26)));
        words.assign(bits / 64, 0);
        words_ = words.data();
        mask_ = bits - 1;
    }

    void add(RowId row) const { words_[bit_of(row) / 64] |= uint64_t{1} << bit_of(row) % 64; }
    bool has(RowId row) const { return (words_[bit_of(row) / 64] >> bit_of(row) % 64 & 1) != 0; }

  private:
    // Blocks follow one another round the bits, so that a list sets them in order.
    uint64_t bit_of(RowId row) const {
        constexpr uint64_t kBitsPerBlock = 229;
        return (row - (row >> 16) * ((1 << 16) - kBitsPerBlock)) & mask_;
    }

    uint64_t* words_;
    uint64_t mask_;
};

Piece all_starts() {
    return {0, 0, kStartTree, start_tags({}), UINT32_MAX};
}

}  // namespace

std::vector<Threshold> PartSearcher::quick_thresholds(Measure measure) const {
    std::vector<Threshold> thresholds;
    for (uint32_t edits = 0; edits < query_.size() && edits <= kMostEditsForPieces;
         edits += std::max(1U, edits / 3)) {
        thresholds.emplace_back(measure, edits);
    }
    thresholds.push_back(Threshold::loosest(measure));
    return thresholds;
}

KeyRange PartSearcher::keys_of(const Piece& piece) const {
    return scope_.spans_groups()
               ? tree_keys(piece.tree_id)
               : KeyRange{tree_key(piece.tree_id) | scope_.posting(piece.tags.first),
                          tree_key(piece.tree_id) | scope_.posting(piece.tags.last)};
}

// Visits the piece's lists.
template <typename Visit>
void PartSearcher::read(const Piece& piece, Visit visit) {
    const KeyRange keys = keys_of(piece);
    const Key base = tree_key(piece.tree_id);
    for (LeafCursor cursor(index_.tree(piece.tree_id), {&keys, 1}); cursor.next();) {
        for_each_list(cursor.leaf(), keys.first - base, keys.last - base,
                      [&](const PackReader& list) {
                          if (piece.admits(list.tag())) {
                              cursor.look_ahead(256);
                              visit(list);
                          }
                      });
        cursor.let_go();
        // A row has a short piece under many tags.
        if (candidates_.size() >= tidy_from_) {
            drop_repeats();
        }
    }
}

void PartSearcher::list_starts(bool are_exact, HitSink& sink) {
    ++scopes_sent_whole_;
    read(all_starts(), [&](const PackReader& list) {
        list.for_each_row([&](RowId row) { sink.add({row, are_exact, 0}); });
    });
}

// The tree cannot tell a few postings from a leaf full, so those are counted.
void PartSearcher::estimate(Piece& piece) {
    constexpr double kMostLeavesCounted = 2;
    const double leaves = index_.tree(piece.tree_id).estimate_leaves(keys_of(piece));
    if (leaves <= kMostLeavesCounted) {
        size_t count = 0;
        read(piece, [&](const PackReader& list) { count += list.size(); });
        piece.postings = static_cast<double>(count);
    } else {
        const bool has_all_places = piece.end - piece.start == kGramLength;
        const double share = std::popcount(piece.places) / (kLastPlace + 1.0);
        piece.postings =
            (leaves - 1) * kPostingsInLeaf * (has_all_places ? 1 : std::min(1.0, share));
    }
    piece.cost = kCostOfLeaf * leaves + kCostOfPosting * piece.postings;
}

// Returns false if the seeds are so common that nearly every row would have one.
bool PartSearcher::plan_pieces(const Threshold& threshold) {
    constexpr double kMostSeedsPerRow = 3;
    const uint32_t edits = threshold.max_edits(query_.size());
    if (edits == query_.size() || edits > kMostEditsForPieces) {
        return false;
    }
    list_pieces(threshold.measure(), query_, edits, pieces_);
    for (Piece& piece : pieces_) {
        estimate(piece);
    }
    plan_.assign(pieces_, edits);
    double postings = 0;
    for (const uint32_t number : plan_.seeds()) {
        postings += plan_[number].postings;
    }
    return postings < kLeastTidied ||
           postings < kMostSeedsPerRow * kPostingsInLeaf *
                          index_.tree(kStartTree).estimate_leaves(keys_of(all_starts()));
}

void PartSearcher::search_scope(HitSink& sink) {
    candidates_.clear();
    tidy_from_ = kLeastTidied;
    if (!plan_pieces(sink.threshold())) {
        list_starts(false, sink);
        return;
    }
    PiecePlan::Set earlier_seeds = 0;
    for (const uint32_t number : plan_.seeds()) {
        add_seed(number, earlier_seeds);
        earlier_seeds |= PiecePlan::Set{1} << number;
    }
    thin_while_it_pays();
    if (candidates_.size() >= kLeastTidied) {
        drop_repeats();
    }
    for (const Candidate& candidate : candidates_) {
        sink.add({candidate.row, false, 0});
        pacer_.spend();
    }
    candidates_.clear();
}

// It can take several pieces to rule out one row, so a piece may be read at a loss. The loss is
// limited to a share of what checking all candidates would cost, and each dropped row repays some.
void PartSearcher::thin_while_it_pays() {
    constexpr double kStake = 0.15;
    double credit = INFINITY;
    for (const uint32_t number : plan_.others()) {
        const auto before = static_cast<double>(candidates_.size());
        credit = std::min(credit, kStake * kCostOfCheck * before);
        credit -= plan_[number].cost + kCostOfTest * before;
        if (credit < 0) {
            return;
        }
        thin_by(number);
        credit += kCostOfCheck * (before - static_cast<double>(candidates_.size()));
    }
}

// A row is taken to lack the earlier seeds. If it has one, it is a candidate already.
void PartSearcher::add_seed(uint32_t number, PiecePlan::Set earlier_seeds) {
    const RowMarks marks(marks_, plan_[number].postings);
    read(plan_[number], [&](const PackReader& list) {
        const size_t count = candidates_.size();
        while (candidates_.capacity() < count + list.size()) {
            double_capacity(candidates_);
        }
        candidates_.resize(count + list.size(), {0, earlier_seeds});
        Candidate* next = &candidates_[count];
        list.for_each_row([marks, &next](RowId row) {
            marks.add(row);
            next++->row = row;
        });
    });
    for (Candidate& candidate : candidates_) {
        candidate.missing |= PiecePlan::Set{!marks.has(candidate.row)} << number;
        pacer_.spend();
    }
}

void PartSearcher::thin_by(uint32_t number) {
    const RowMarks marks(marks_, plan_[number].postings);
    read(plan_[number], [&](const PackReader& list) {
        list.for_each_row([marks](RowId row) { marks.add(row); });
    });
    InterruptPacer pacer;
    auto kept = candidates_.begin();
    for (Candidate candidate : candidates_) {
        candidate.missing |= PiecePlan::Set{!marks.has(candidate.row)} << number;
        *kept = candidate;
        kept += plan_.may_lack(candidate.missing) ? 1 : 0;
        pacer.spend();
    }
    candidates_.erase(kept, candidates_.end());
}

// The sort is stable, so a row keeps the candidate of its first seed.
void PartSearcher::drop_repeats() {
    radix_sort_distinct(candidates_, [](const Candidate& candidate) { return candidate.row; });
    tidy_from_ = std::max(kLeastTidied, 2 * candidates_.size());
}

}  // namespace simjoin::index
