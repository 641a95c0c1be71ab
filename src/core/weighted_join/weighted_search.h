#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/matcher/matcher.h"
#include "core/weighted_join/weighted_lists.h"
#include "core/weighted_join/weighted_probe.h"

namespace simjoin {

// Finds the indexed values that share something with a probe and score high enough.
class WeightedSearch {
  public:
    struct Request {
        // The values of the probe's block. Those from `wanted_end` on are not wanted.
        uint32_t block_begin;
        uint32_t block_end;
        uint32_t wanted_end;
        // Nor is this one, if it is in the block.
        uint32_t own_value;
        // A match needs this score too, besides the threshold.
        double bar;
        Shortcuts* shortcuts;
        std::vector<Match>* matches;
        FilterCounts* counts;
    };

    // If `top` is not 0, only so many best values are found, with those that tie with them. The
    // probe is read anew by each run().
    WeightedSearch(const ValueTable& table, const WeightedProbe& probe, double threshold,
                   uint32_t top);

    static size_t memory_per_value(uint32_t size) {
        // A sum, and a place among the values that one probe takes.
        return WeightedLists::memory_per_value(size) + 2 * sizeof(uint32_t);
    }

    void run(const Request& request);

    // After run(): whether a score of 0 would still do. If so, every value that shares anything
    // with the probe has been taken.
    bool accepts_zero() const { return least_score_ <= 0; }
    bool has_taken(uint32_t value) const { return sums_[value] >= kTaken; }

    size_t memory() const {
        return lists_.memory() + memory_of(sums_, taken_, summed_, candidates_, best_scores_);
    }

  private:
    // Stands in for the sum of a value that needs no more looking at.
    static constexpr uint32_t kTaken = uint32_t{1} << 31;

    struct Candidate {
        uint32_t value;
        uint32_t bound;
    };

    void forget_last_run();
    void raise_bar(double score);
    bool reaches(const Term& term, uint32_t tail) const { return term.tail * tail >= cutoff_; }
    uint32_t least_tail(const Term& term) const { return (cutoff_ + term.tail - 1) / term.tail; }

    size_t take_shortcuts(const Term& term, std::span<const Posting> list);
    void scan(const Term& term, std::span<const Posting> list);
    size_t read_first_terms(const Term& term, std::span<const Posting> stretch);
    size_t read_with_sums(const Term& term, std::span<const Posting> stretch);
    bool take(uint32_t value);

    void verify_best_first();
    void verify(std::span<const Candidate> candidates);
    void note_score(double score);

    WeightedLists lists_;
    const WeightedProbe& probe_;
    double threshold_;
    uint32_t top_;

    Request request_ = {};
    bool keeps_sums_ = false;
    double least_score_ = 0;
    // These two are in the units of the bounds, and rounded down.
    uint32_t bar_ = 0;
    uint32_t cutoff_ = 0;

    // By value. Those that are not 0 are in taken_ or summed_.
    std::vector<uint32_t> sums_;
    std::vector<uint32_t> taken_;
    std::vector<std::span<const Posting>> summed_;
    size_t summed_count_ = 0;

    std::vector<Candidate> candidates_;
    // A heap of at most top_, with the worst in front.
    std::vector<double> best_scores_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
