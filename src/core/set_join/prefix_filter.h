#pragma once

#include <cstdint>
#include <vector>

#include "core/base/interrupt.h"
#include "core/join/matcher.h"
#include "core/set_join/rarest_tokens.h"
#include "core/set_join/set_filter.h"

namespace simjoin {

// Two sets that share o elements share one among the size - o + 1 rarest of each (Bayardo, Ma and
// Srikant, WWW 2007). The further into its prefix a probe is, the smaller its partners must be.
class PrefixFilter final : public SetFilterIndex {
  public:
    PrefixFilter(const ValueTable& table, const Threshold& threshold, ProbeSizes promise);

    static size_t memory_per_value(const Threshold& threshold, ProbeSizes promise, uint32_t size);

    void begin() override;
    void begin_class(const SetTargets& targets) override;
    void find(const SetProbe& probe, SetCandidates& candidates) override;
    size_t memory() const override;

  private:
    // The values whose prefix holds one token, ascending.
    struct List {
        uint32_t begin = 0;
        // Probes only grow, so values that were too small for one are too small for the next.
        uint32_t skipped = 0;
    };

    RarestTokens rarest_;
    std::vector<List> lists_;  // by rank, with one more to end the last
    std::vector<uint32_t> values_;
    std::vector<uint32_t> touched_;  // the lists that have skipped something

    uint32_t probe_size_ = 0;
    uint32_t first_target_ = 0;
    // For each position in a probe's prefix, the end of the values that can first meet it there.
    std::vector<uint32_t> target_ends_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
