#include "core/index_search/word_tally.h"

#include <algorithm>
#include <bit>

#include "core/base/large_vector.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {

std::span<const WordTally::Candidate> WordTally::run(std::span<const Partners> terms,
                                                     const Demand& demand, Window& window) {
    window_ = window;
    candidates_.clear();
    const Gain least_total = std::ranges::min(demand);
    const std::vector<Term> ordered = rarest_first(terms, least_total);
    Gain to_come = 0;
    for (const Term& term : ordered) {
        to_come += term.best;
    }
    for (const Term& term : ordered) {
        const bool can_add_rows = to_come >= least_total;
        if (!can_add_rows && candidates_.empty()) {
            break;
        }
        to_come -= term.best;
        std::ranges::transform(demand, needed_.begin(), [&](Gain all) { return all - to_come; });
        // To check a row against the table costs about as much as to read a leaf.
        const bool is_read = can_add_rows || term.leaves <= static_cast<double>(candidates_.size());
        if (is_read) {
            read_term(term);
        }
        settle_term(is_read ? 0 : term.best);
    }
    window = window_;
    return candidates_;
}

std::vector<WordTally::Term> WordTally::rarest_first(std::span<const Partners> terms,
                                                     Gain least_total) const {
    std::vector<Term> ordered(terms.size());
    Gain slack = -least_total;
    for (size_t i = 0; i < terms.size(); ++i) {
        for (const Partner& partner : terms[i]) {
            ordered[i].best = std::max(ordered[i].best, partner.gain);
        }
        slack += ordered[i].best;
    }
    for (size_t i = 0; i < terms.size(); ++i) {
        Term& term = ordered[i];
        std::ranges::copy_if(terms[i], std::back_inserter(term.partners),
                             [&](const Partner& one) { return term.best - one.gain <= slack; });
        term.leaves = terms.size() > 1 ? estimate_leaves(term.partners) : 0;
        check_interrupts();
    }
    std::ranges::stable_sort(ordered, {}, &Term::leaves);
    return ordered;
}

// Words that start alike are neighbours, and are estimated together. After some of those, it is
// enough to know that there are many.
double WordTally::estimate_leaves(std::span<const Partner> partners) const {
    constexpr double kMany = 16;
    double leaves = 0;
    for (auto first = partners.begin(); first != partners.end();) {
        const auto end = std::find_if(first, partners.end(), [&](const Partner& partner) {
            return partner.id >> hashed_bits_ != first->id >> hashed_bits_;
        });
        leaves += leaves >= kMany
                      ? 1
                      : tree_.estimate_leaves({word_keys(tree_.id, first->id).first,
                                               word_keys(tree_.id, (end - 1)->id).last});
        first = end;
    }
    return leaves;
}

void WordTally::read_term(const Term& term) {
    useful_from_ = needed_;
    for (const Candidate& candidate : candidates_) {
        const uint32_t count = word_count_at(candidate.place);
        useful_from_[count] = std::min(useful_from_[count], needed_[count] - candidate.total);
        pacer_.spend();
    }
    SizeRange counts{kMostWordsCounted, 0};
    Gain least = kOutOfReach;
    for (uint32_t count = word_count_at(window_.begin); place_of(count, 0) < window_.end; ++count) {
        if (useful_from_[count] <= term.best) {
            counts = {std::min(counts.min, count), count};
            least = std::min(least, useful_from_[count]);
        }
    }
    Partners partners;
    std::vector<KeyRange> ranges;
    for (const Partner& partner : term.partners) {
        if (partner.gain >= least) {
            append(partners, partner);
            append(ranges, word_keys(tree_.id, partner.id, counts));
        }
    }
    rebuild_slots();
    for (size_t done = 0; done < partners.size();) {
        done += read_from(std::span(partners).subspan(done), std::span(ranges).subspan(done));
    }
}

// Returns how many partners it has read. It stops at one whose further leaves lie past the window.
size_t WordTally::read_from(std::span<const Partner> partners, std::span<const KeyRange> ranges) {
    constexpr size_t kMostSoughtSingly = 8;
    const Key base = tree_key(tree_.id);
    for (LeafCursor cursor(tree_, ranges, LeafCursor::Access::Copy); cursor.next();) {
        const size_t end = cursor.end_range();
        const size_t in_leaf = end - cursor.first_range();
        const size_t step = in_leaf <= kMostSoughtSingly ? 1 : in_leaf;
        for (size_t first = cursor.first_range(); first < end; first += step) {
            const std::span<const Partner> sought = partners.subspan(first, step);
            for_each_list(cursor.leaf(), ranges[first].first - base,
                          ranges[first + step - 1].last - base, [&](const PackReader& list) {
                              const WordId id = list.tag() >> kWordCountBits;
                              const auto at =
                                  std::ranges::lower_bound(sought, id, {}, &Partner::id);
                              if (at->id == id) {
                                  read_list(list, at->gain);
                              }
                          });
        }
        const Position next = cursor.header().high;
        if (next.key <= ranges[end - 1].last &&
            place_of(next.key & kMostWordsCounted, next.row) >= window_.end) {
            return end;
        }
    }
    return partners.size();
}

void WordTally::read_list(const PackReader& list, Gain gain) {
    const auto count = static_cast<uint32_t>(list.tag() & kMostWordsCounted);
    if (gain < useful_from_[count] || place_of(count, list.first_row()) >= window_.end) {
        return;
    }
    const bool adds_rows = gain >= needed_[count];
    list.for_each_row([&](RowId row) {
        const Place place = place_of(count, row_at(row));
        if (place < window_.begin || place >= window_.end) {
            return;
        }
        if (const uint32_t number = slot_of(place); number != 0) {
            candidates_[number - 1].gain = std::max(candidates_[number - 1].gain, gain);
        } else if (adds_rows) {
            append(candidates_, {place, 0, gain});
            slot_of(place) = static_cast<uint32_t>(candidates_.size());
        }
    });
    if (candidates_.size() / 2 > window_.room) {
        narrow_window();
    } else if (2 * candidates_.size() > slots_.size()) {
        rebuild_slots();
    }
    pacer_.spend(list.size());
}

void WordTally::settle_term(Gain presumed) {
    auto kept = candidates_.begin();
    for (const Candidate candidate : candidates_) {
        *kept = {candidate.place, candidate.total + candidate.gain + presumed, 0};
        kept += kept->total >= needed_[word_count_at(candidate.place)] ? 1 : 0;
        pacer_.spend();
    }
    candidates_.erase(kept, candidates_.end());
}

// The rows of a list go through the slots in order, which spares most cache misses. Steps of
// several sizes keep the dense runs from piling up.
uint32_t& WordTally::slot_of(Place place) {
    constexpr uint64_t kSlotsPerBlock = 229;
    const size_t mask = slots_.size() - 1;
    size_t slot = ((row_at(place) >> 16) * kSlotsPerBlock + (place & UINT16_MAX)) & mask;
    while (slots_[slot] != 0 && candidates_[slots_[slot] - 1].place != place) {
        slot = (slot + (mix(place) % 128 | 1)) & mask;
    }
    return slots_[slot];
}

// Most rows that are looked up are not there, which a sparse table tells at once.
void WordTally::rebuild_slots() {
    slots_.clear();
    grow_to(slots_, std::bit_ceil(4 * (candidates_.size() + 4 * PackReader::kMaxListSize)));
    for (size_t i = 0; i < candidates_.size(); ++i) {
        slot_of(candidates_[i].place) = static_cast<uint32_t>(i + 1);
        pacer_.spend();
    }
}

void WordTally::narrow_window() {
    const auto cut = candidates_.begin() + static_cast<ptrdiff_t>(window_.room);
    std::nth_element(candidates_.begin(), cut, candidates_.end(),
                     [&](const Candidate& a, const Candidate& b) {
                         pacer_.spend();
                         return a.place < b.place;
                     });
    window_.end = cut->place;
    candidates_.erase(cut, candidates_.end());
    rebuild_slots();
}

}  // namespace simjoin::index
