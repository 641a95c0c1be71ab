// Two sets that share o elements share one among the size - o + 1 rarest of each (Bayardo, Ma and
// Srikant, WWW 2007). The further into its prefix a probe is, the smaller its partners must be, and
// the further into an indexed prefix, the larger. For the second bound, long lists are split into
// tiers by the token's place in the prefix.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/base/interrupt.h"
#include "core/matcher/matcher.h"
#include "core/set_join/rarest_tokens.h"
#include "core/set_join/set_filter.h"

namespace simjoin {

class PrefixFilter final : public SetFilterIndex {
  public:
    PrefixFilter(const ValueTable& table, const Threshold& threshold, ProbeSizes promise);

    static size_t memory_per_value(const Threshold& threshold, ProbeSizes promise, uint32_t size);

    void begin() override;
    void begin_class(const SetTargets& targets) override;
    void find(const SetProbe& probe, SetCandidates& candidates) override;
    size_t memory() const override;

  private:
    static constexpr uint32_t kMaxTiers = 4;

    // The values that have one token in one tier of their prefix, ascending.
    struct List {
        uint32_t begin = 0;
        // Probes only grow, so values that were too small for one are too small for the next.
        uint32_t skipped = 0;
    };

    uint32_t tier_of(uint32_t position, uint32_t prefix_length) const {
        return position * tiers_ / prefix_length;
    }
    void offer(uint32_t number, uint32_t first, uint32_t end, SetCandidates& candidates);

    Threshold threshold_;
    ProbeSizes promise_;
    RarestTokens rarest_;
    uint32_t tiers_ = 1;
    std::vector<List> lists_;  // by rank and tier, with one more to end the last
    std::vector<uint32_t> values_;
    std::vector<uint32_t> touched_;  // the lists that have skipped something

    uint32_t probe_size_ = 0;
    // For each tier, the first value that a probe can first meet there.
    std::array<uint32_t, kMaxTiers> first_targets_{};
    // For each position in a probe's prefix, the end of the values that can first meet it there.
    std::vector<uint32_t> target_ends_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
