#pragma once

#include <memory>
#include <vector>

#include "core/base/bit_set.h"
#include "core/base/interrupt.h"
#include "core/matcher/matcher.h"
#include "core/set_join/set_filter.h"
#include "core/set_join/set_signatures.h"

namespace simjoin {

// Takes a filter's candidates through the signature test, and then counts their overlap.
class SetMatcher final : public Matcher {
  public:
    SetMatcher(const ValueTable& table, const Threshold& threshold, ProbeSizes promise, Simd simd);

    // Without a filter, every set of a fitting size is a candidate.
    void use_filter(std::unique_ptr<SetFilterIndex> filter) { filter_ = std::move(filter); }

    // The mean number of candidates that a filter over this table gives for the table's own sets.
    // The filter may hold only one set in `stride`.
    double sample_candidates(SetFilterIndex& filter, uint32_t stride = 1);

    void begin(const ValueTable& probes) override;
    bool begin_class(const SizeClass& probes) override;
    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) override;
    size_t memory() const override;

  private:
    struct Search {
        uint32_t value;
        SetProbe probe;
        uint32_t max_differences;
        std::vector<Match>& matches;
        FilterCounts& counts;
    };

    bool aim_at(const SizeClass& probes, SetFilterIndex* filter);
    SetProbe translate(uint32_t value);
    std::span<const uint32_t> all_values();
    uint32_t take_shortcuts(const SetCandidates::List& list, const Search& search);
    void collect(const SetCandidates::List& list, const Search& search);
    bool verify(const Search& search);

    const ValueTable& table_;
    Threshold threshold_;
    ProbeSizes promise_;
    SetSignatures signatures_;
    std::unique_ptr<SetFilterIndex> filter_;

    const ValueTable* probes_ = nullptr;
    // The indexed table's token for each token of the probes' table.
    std::vector<uint32_t> translation_;

    SetTargets targets_ = {};
    std::vector<uint32_t> min_overlaps_;
    uint32_t max_differences_ = 0;

    std::vector<uint32_t> tokens_;
    SetSignatures::Signature signature_ = {};
    SetCandidates candidates_;
    std::vector<uint32_t> all_values_;  // 0, 1, 2, ..., so that a run can be read as a list
    std::vector<uint32_t> survivors_;
    BitSet seen_;
    std::vector<uint8_t> in_probe_;  // by token
    InterruptPacer pacer_;
};

// The same tests, for the sets that meet under one key.
std::unique_ptr<PairTest> set_pair_test(const Threshold& threshold,
                                        const ElementEquality* equality);

}  // namespace simjoin
