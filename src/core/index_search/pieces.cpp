#include "core/index_search/pieces.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace simjoin::index {
namespace {

// A longer query is only sampled, with grams that do not overlap.
constexpr uint32_t kMostStarts = 128;
static_assert(kMostStarts / kGramLength > kMostEditsForPieces);

// Nanoseconds to hold a seed's row as a candidate, and to test it against the other pieces.
constexpr double kCostOfSeedRow = 12;

// An insertion counts as touching the character after it. So in a prefix an intact piece has moved
// by no more than the edits, and the first piece not at all.
Piece piece_of(Measure measure, Chars query, uint32_t start, uint32_t end, uint32_t edits) {
    const Chars head = query.substr(start, end - start);
    if (measure == Measure::SubstringDistance) {
        return {start, end, kGramTree, gram_tags(head), UINT32_MAX};
    }
    if (start == 0 && end <= kStartLength) {
        return {start, end, kStartTree, start_tags(head), UINT32_MAX};
    }
    const uint32_t first = std::min(kLastPlace, start - std::min(start, edits));
    const uint32_t last = std::min(kLastPlace, start == 0 ? 0 : start + edits);
    TagRange tags = gram_tags(head);
    if (head.size() == kGramLength) {
        tags = {tags.first + first, tags.first + last};
    }
    return {start, end, kGramTree, tags, (2U << last) - (1U << first)};
}

// Which of the pieces are the `count` disjoint ones of least cost.
std::vector<bool> cheapest_seeds(std::span<const Piece> pieces, size_t count) {
    const size_t width = pieces.size() + 1;
    const auto ending_before = [&](const Piece& piece) -> size_t {
        return std::ranges::upper_bound(pieces, piece.start, {}, &Piece::end) - pieces.begin();
    };
    // For each number of seeds, the least cost among the first so many pieces.
    std::vector<double> least((count + 1) * width, INFINITY);
    std::fill_n(least.begin(), width, 0);
    for (size_t i = 0; i < pieces.size(); ++i) {
        const size_t before = ending_before(pieces[i]);
        const double cost = pieces[i].cost + kCostOfSeedRow * pieces[i].postings;
        for (size_t seeds = 1; seeds <= count; ++seeds) {
            least[seeds * width + i + 1] =
                std::min(least[seeds * width + i], least[(seeds - 1) * width + before] + cost);
        }
    }
    std::vector<bool> is_seed(pieces.size());
    for (size_t end = pieces.size(); count > 0; --count) {
        while (least[count * width + end] == least[count * width + end - 1]) {
            --end;
        }
        is_seed[end - 1] = true;
        end = ending_before(pieces[end - 1]);
    }
    return is_seed;
}

}  // namespace

// Pieces are as long as the seeds can be. Shorter ones at the query's ends are all that an edit
// near an end leaves on that side.
void list_pieces(Measure measure, Chars query, uint32_t edits, std::vector<Piece>& pieces) {
    SIMJOIN_ASSERT(edits < query.size() && edits <= kMostEditsForPieces);
    const uint32_t size = query.size();
    const uint32_t shortest = std::min(kGramLength, size / (edits + 1));
    const uint32_t stride = size <= kMostStarts ? 1 : std::max(kGramLength, size / kMostStarts);
    pieces.clear();
    for (uint32_t end = stride; end <= size; end += stride) {
        for (uint32_t length = 1; length <= std::min(kGramLength, end); ++length) {
            const bool is_at_edge = length == end || end == size;
            if (length >= shortest || (edits > 0 && is_at_edge && length + 1 == shortest)) {
                pieces.push_back(piece_of(measure, query, end - length, end, edits));
            }
        }
    }
}

void PiecePlan::assign(std::span<const Piece> pieces, uint32_t edits) {
    const std::vector<bool> is_seed = cheapest_seeds(pieces, edits + 1);
    std::vector<uint32_t> chosen(pieces.size());
    std::iota(chosen.begin(), chosen.end(), 0);
    std::ranges::sort(chosen, {},
                      [&](uint32_t i) { return std::pair(!is_seed[i], pieces[i].cost); });
    chosen.resize(std::min(chosen.size(), kMostPieces));

    std::vector<uint32_t> in_order = chosen;
    std::ranges::sort(in_order);
    pieces_.clear();
    for (const uint32_t i : in_order) {
        pieces_.push_back(pieces[i]);
    }
    seeds_.clear();
    others_.clear();
    for (const uint32_t i : chosen) {
        const auto number = std::ranges::lower_bound(in_order, i) - in_order.begin();
        (is_seed[i] ? seeds_ : others_).push_back(static_cast<uint32_t>(number));
    }
    for (size_t first = 0; first < pieces_.size(); ++first) {
        touched_[first] = 0;
        for (size_t other = first; other < pieces_.size(); ++other) {
            touched_[first] |= Set{pieces_[other].start < pieces_[first].end} << other;
        }
    }
}

}  // namespace simjoin::index
