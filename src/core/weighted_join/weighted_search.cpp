// The tfidf join, by prefixes of bounded length (L2AP and L2Knng: Anastasiu and Karypis).
//
// A set is a vector of length 1, its terms ordered from the rarest. What two sets share from some
// term onwards is at most the product of their tails there (Cauchy-Schwarz). A probe reads its
// lists from the rarest, each from the longest tail, and only while that product reaches a cutoff.
// The common elements, whose lists are the long ones, weigh little and are seldom read.
//
// The bar is the score that a match needs: the threshold, or with `top` the k-th best so far.
//
// - A small probe takes the bar as its cutoff, so it meets every match at their first shared term.
//   The posting's signature bounds what the later terms can add.
// - A large probe would fill the signature. It reads further, to a cutoff below the bar, and sums
//   what it shares with each set. Tails only shrink and the bar only rises, so the terms that were
//   read of a set are the first ones shared, and those unread add less than the cutoff. A set whose
//   sum stays under the difference cannot match.
//
// Every bound is rounded up, and whatever passes them is scored exactly.
#include "core/weighted_join/weighted_search.h"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>

#include "core/base/large_vector.h"

namespace simjoin {
namespace {

// Bounds are a probe's lengths times a posting's. They stay below 2^31 however much rounding adds.
constexpr double kPerfectScore = double{kUnitLength} * kUnitSteps;

// These were measured on words, and on 3-grams of names and addresses.
constexpr size_t kLargestSmallProbe = 16;
constexpr int kFullestUsefulSignature = 22;
constexpr double kCutoffOfLowBar = 0.45;
constexpr double kWidestGap = 0.2 * kPerfectScore;

constexpr size_t kPostingsAtOnce = 512;

// Candidates wait until there are so many, so that their tokens come from memory together.
constexpr size_t kVerifiedAtOnce = 8;

// The most that a probe shares with a set in one of its terms and all the later ones.
class TermBound {
  public:
    // The ratio of the two weights of a term is that of the sets' lengths, so a posting's weight
    // tells what any mass shared with its set would score.
    TermBound(const WeightedProbe& probe, const Term& term)
        : probe_(probe),
          term_(term),
          score_per_mass_and_step_(static_cast<float>(
              kMargin * kUnitLength / std::sqrt(term.mass * static_cast<double>(probe.mass())))) {}

    uint32_t from_here(const Posting& posting, TokenSignature later) const {
        const float by_signature = probe_.mass_within(later & term_.later) *
                                   (score_per_mass_and_step_ * static_cast<float>(posting.weight));
        return std::min<int64_t>(
            term_.tail * posting.tail,
            term_.weight * posting.weight + static_cast<int64_t>(by_signature) + 1);
    }

  private:
    // Far more than the rounding of a few floats.
    static constexpr double kMargin = 1.0001;

    const WeightedProbe& probe_;
    Term term_;
    float score_per_mass_and_step_;
};

}  // namespace

WeightedSearch::WeightedSearch(const ValueTable& table, const WeightedProbe& probe,
                               double threshold, uint32_t top)
    : lists_(table), probe_(probe), threshold_(threshold), top_(top) {
    grow_to(sums_, table.count());
}

void WeightedSearch::run(const Request& request) {
    forget_last_run();
    request_ = request;
    const std::vector<Term>& terms = probe_.terms();
    keeps_sums_ = terms.size() > kLargestSmallProbe;
    raise_bar(std::max(threshold_, request.bar));
    if (request.own_value < request.block_end) {
        take(request.own_value);
    }

    for (const Term& term : terms) {
        lists_.prefetch_place_of_list(term.token);
    }
    std::vector<Match>& matches = *request.matches;
    const auto earlier_matches = std::ssize(matches);
    for (size_t at = 0; at < terms.size() && reaches(terms[at], UINT8_MAX); ++at) {
        lists_.prefetch_list(terms[std::min(at + 1, terms.size() - 1)].token);
        const Term& term = terms[at];
        const auto list = lists_.find(term.token, request.block_begin, request.block_end);
        scan(term, list.subspan(request.shortcuts != nullptr ? take_shortcuts(term, list) : 0));
        pacer_.spend(4);
    }
    verify_best_first();
    matches.erase(std::remove_if(matches.begin() + earlier_matches, matches.end(),
                                 [&](const Match& match) { return match.score < least_score_; }),
                  matches.end());
}

void WeightedSearch::forget_last_run() {
    constexpr size_t kFilledPerPosting = 16;
    if (summed_count_ * kFilledPerPosting >= request_.block_end - request_.block_begin) {
        std::fill(sums_.begin() + request_.block_begin, sums_.begin() + request_.block_end, 0);
        summed_.clear();
    }
    for (const std::span<const Posting> list : summed_) {
        for (const Posting& posting : list) {
            sums_[posting.value] = 0;
        }
    }
    for (const uint32_t value : taken_) {
        sums_[value] = 0;
    }
    summed_.clear();
    summed_count_ = 0;
    taken_.clear();
    best_scores_.clear();
}

// Neither the cutoff nor the gap above it ever falls as the bar rises.
void WeightedSearch::raise_bar(double score) {
    least_score_ = score;
    bar_ = static_cast<uint32_t>(std::max(0.0, score * kPerfectScore - 1));
    const double gap = std::min(bar_ * (1 - kCutoffOfLowBar), kWidestGap);
    cutoff_ = bar_ - (keeps_sums_ ? static_cast<uint32_t>(gap) : 0);
}

// Returns the position from which the list is still to be read.
size_t WeightedSearch::take_shortcuts(const Term& term, std::span<const Posting> list) {
    const auto reached = std::ranges::partition_point(
        list, [&](const Posting& posting) { return reaches(term, posting.tail); });
    return request_.shortcuts->search_list(
        list.data(), static_cast<uint32_t>(reached - list.begin()),
        [&](uint32_t position) { return list[position].value; },
        [&](uint32_t begin, uint32_t end) {
            verify_best_first();
            const size_t matched_before = request_.matches->size();
            scan(term, list.subspan(begin, end - begin));
            verify_best_first();
            return request_.matches->size() > matched_before;
        });
}

// Reads as far as the cutoff.
void WeightedSearch::scan(const Term& term, std::span<const Posting> list) {
    size_t done = 0;
    while (done < list.size() && reaches(term, list[done].tail)) {
        const auto stretch = list.subspan(done, std::min(kPostingsAtOnce, list.size() - done));
        const size_t read =
            keeps_sums_ ? read_with_sums(term, stretch) : read_first_terms(term, stretch);
        if (candidates_.size() >= kVerifiedAtOnce) {
            verify_best_first();
        }
        pacer_.spend(read);
        done += read;
    }
    if (keeps_sums_ && done > 0) {
        summed_.push_back(list.first(done));
        summed_count_ += done;
    }
    request_.counts->candidates += done;
}

// Takes each posting for the first term that its set shares. If it is not, the set has had its
// turn.
size_t WeightedSearch::read_first_terms(const Term& term, std::span<const Posting> stretch) {
    const TermBound bound(probe_, term);
    const uint32_t least = least_tail(term);
    const uint32_t bar = bar_;
    size_t read = 0;
    for (; read < stretch.size() && stretch[read].tail >= least; ++read) {
        const Posting& posting = stretch[read];
        const uint32_t most = bound.from_here(posting, lists_.later_tokens(posting));
        if (most >= bar && posting.value < request_.wanted_end) {
            candidates_.push_back({posting.value, most});
        }
    }
    return read;
}

size_t WeightedSearch::read_with_sums(const Term& term, std::span<const Posting> stretch) {
    const uint32_t least = least_tail(term);
    const auto least_sum = static_cast<int32_t>(bar_ - cutoff_);
    const uint32_t weight = term.weight;
    uint32_t* const sums = sums_.data();

    std::array<const Posting*, kPostingsAtOnce> promising;
    size_t count = 0;
    const auto add = [&](const Posting* posting, uint32_t value) {
        // As a signed number, the sum of a value already taken is negative.
        if (static_cast<int32_t>(sums[value] += weight * posting->weight) >= least_sum)
            [[unlikely]] {
            promising[count++] = posting;
        }
    };

    // Most of a join's time goes here. Many servers let no load pass a store whose address is still
    // unknown, so the values are read four at a time, and `add` branches rather than always store.
    const Posting* next = stretch.data();
    const Posting* const end = next + stretch.size();
    for (; end - next >= 4 && next[3].tail >= least; next += 4) {
        __builtin_prefetch(next + WeightedLists::kLookAhead);
        const std::array<uint32_t, 4> values = {next[0].value, next[1].value, next[2].value,
                                                next[3].value};
        add(next, values[0]);
        add(next + 1, values[1]);
        add(next + 2, values[2]);
        add(next + 3, values[3]);
    }
    for (; next != end && next->tail >= least; ++next) {
        add(next, next->value);
    }

    const TermBound bound(probe_, term);
    const bool signature_tells = std::popcount(term.later) <= kFullestUsefulSignature;
    for (const Posting* posting : std::span(promising).first(count)) {
        const uint32_t before = sums[posting->value] - weight * posting->weight;
        const uint32_t most =
            before + (signature_tells ? bound.from_here(*posting, lists_.later_tokens(*posting))
                                      : term.tail * posting->tail);
        if (most >= bar_ && posting->value < request_.wanted_end) {
            take(posting->value);
            candidates_.push_back({posting->value, most});
        }
    }
    return next - stretch.data();
}

// Returns false if it had been taken before.
bool WeightedSearch::take(uint32_t value) {
    if (has_taken(value)) {
        return false;
    }
    sums_[value] = kTaken;
    taken_.push_back(value);
    return true;
}

// With `top`, the most promising candidates raise the bar so far that few others need a score.
void WeightedSearch::verify_best_first() {
    for (size_t count = top_; top_ > 0 && candidates_.size() > 2 * count; count *= 4) {
        const auto best = candidates_.end() - static_cast<ptrdiff_t>(count);
        std::ranges::nth_element(candidates_, best, {}, &Candidate::bound);
        verify({best, candidates_.end()});
        candidates_.erase(std::remove_if(candidates_.begin(), best,
                                         [&](const Candidate& c) { return c.bound < bar_; }),
                          candidates_.end());
    }
    verify(candidates_);
    candidates_.clear();
}

void WeightedSearch::verify(std::span<const Candidate> candidates) {
    constexpr size_t kLookAhead = 4;
    for (const Candidate& candidate : candidates) {
        lists_.prefetch_set(candidate.value);
    }
    for (size_t at = 0, fetched = 0; at < candidates.size(); ++at) {
        for (; fetched < std::min(at + kLookAhead, candidates.size()); ++fetched) {
            prefetch_start(lists_.set_of(candidates[fetched].value).tokens);
        }
        // Without sums to read anyway, it would cost a cache miss to take a value any sooner.
        const auto [value, bound] = candidates[at];
        if (bound < bar_ || (!keeps_sums_ && !take(value))) {
            continue;
        }
        const WeightedSet& set = lists_.set_of(value);
        const double score = tfidf_score(probe_.mass_shared_with(set), probe_.mass(), set.mass);
        if (score >= least_score_) {
            request_.matches->push_back({value, score});
            note_score(score);
        }
        ++request_.counts->verified;
        pacer_.spend(1 + set.tokens.size() / 4);
    }
}

void WeightedSearch::note_score(double score) {
    if (top_ == 0) {
        return;
    }
    if (best_scores_.size() == top_) {
        std::ranges::pop_heap(best_scores_, std::greater());
        best_scores_.pop_back();
    }
    best_scores_.push_back(score);
    std::ranges::push_heap(best_scores_, std::greater());
    if (best_scores_.size() == top_) {
        raise_bar(best_scores_.front());
    }
}

}  // namespace simjoin
