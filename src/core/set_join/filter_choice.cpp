#include "core/set_join/filter_choice.h"

#include "core/set_join/partition_filter.h"
#include "core/set_join/prefix_filter.h"
#include "core/set_join/set_matcher.h"

namespace simjoin {
namespace {

// Measured costs, in nanoseconds.
constexpr double kCandidate = 0.7;
constexpr double kCandidatePerSignatureWord = 0.5;
constexpr double kPrefixPerElement = 6;      // to probe, since it is built before the choice
constexpr double kPartitionPerElement = 60;  // to build and to probe

// The partition filter's cost is measured on an index of about this many sets.
constexpr uint32_t kSampledSets = 2000;

class SetMatcherFactory final : public MatcherFactory {
  public:
    // In a self-join the smaller set is the indexed one, which shortens its prefix.
    SetMatcherFactory(const Threshold& threshold, const Tuning& tuning, bool is_self_join)
        : threshold_(threshold),
          tuning_(tuning),
          promise_(is_self_join ? ProbeSizes::NoSmaller : ProbeSizes::Any),
          sized_for_partition_(tuning.set_filter == SetFilter::Partition),
          used_partition_(sized_for_partition_) {}

    size_t memory_per_value(uint32_t size) const override {
        // The signature, and a place among one probe's candidates and matches.
        const size_t common = SetSignatures::memory_per_value(threshold_, size) + 28;
        if (threshold_.accepts_everything()) {
            return common;
        }
        return common + (sized_for_partition_
                             ? PartitionFilter::memory_per_value(threshold_, size)
                             : PrefixFilter::memory_per_value(threshold_, promise_, size));
    }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t room) override;

    bool wants_smaller_batches() const override { return wants_smaller_batches_; }
    ProbeSizes probe_sizes() const override { return promise_; }

    const char* filter_name() const override {
        if (threshold_.accepts_everything()) {
            return "none";
        }
        if (used_partition_) {
            return used_prefix_ ? "prefix and partition" : "partition";
        }
        return "prefix";
    }

    bool has_keys() const override { return !threshold_.accepts_everything(); }

    std::unique_ptr<PairTest> make_pair_test(const ElementEquality* equality) const override {
        return set_pair_test(threshold_, equality);
    }

  private:
    double advantage_of_partition(const ValueTable& values, SetMatcher& matcher,
                                  PrefixFilter& prefix) const;
    bool partition_fits(const ValueTable& values, size_t room) const;

    Threshold threshold_;
    Tuning tuning_;
    ProbeSizes promise_;
    bool sized_for_partition_;
    bool wants_smaller_batches_ = false;
    bool used_partition_;
    bool used_prefix_ = false;
};

// How many times faster it is expected to be, taking the probes to resemble the indexed sets.
double SetMatcherFactory::advantage_of_partition(const ValueTable& values, SetMatcher& matcher,
                                                 PrefixFilter& prefix) const {
    double elements = 0;
    for (const SizeClass& sets : values.classes()) {
        elements += static_cast<double>(sets.size) * sets.count();
    }
    const double mean_size = elements / std::max(1U, values.count());
    const double per_candidate =
        kCandidate + kCandidatePerSignatureWord *
                         SetSignatures::words_for(threshold_, static_cast<uint32_t>(mean_size));
    const double prefix_cost =
        kPrefixPerElement * mean_size + per_candidate * matcher.sample_candidates(prefix);
    const double least_partition_cost = kPartitionPerElement * mean_size;
    if (prefix_cost <= least_partition_cost) {
        return 0;
    }
    const uint32_t stride = std::max(8U, values.count() / kSampledSets);
    PartitionFilter sample(values, threshold_, Allocation::Greedy, stride);
    return prefix_cost /
           (least_partition_cost + per_candidate * matcher.sample_candidates(sample, stride));
}

bool SetMatcherFactory::partition_fits(const ValueTable& values, size_t room) const {
    size_t needed = 0;
    for (const SizeClass& sets : values.classes()) {
        needed += sets.count() * PartitionFilter::memory_per_value(threshold_, sets.size);
    }
    return sized_for_partition_ || needed <= room;
}

std::unique_ptr<Matcher> SetMatcherFactory::build(const ValueTable& values, size_t room) {
    auto matcher = std::make_unique<SetMatcher>(values, threshold_, promise_, tuning_.simd);
    wants_smaller_batches_ = false;
    if (threshold_.accepts_everything()) {
        return matcher;
    }
    if (tuning_.set_filter != SetFilter::Partition) {
        auto prefix = std::make_unique<PrefixFilter>(values, threshold_, promise_);
        const double advantage = tuning_.set_filter == SetFilter::Auto
                                     ? advantage_of_partition(values, *matcher, *prefix)
                                     : 0;
        if (advantage <= 1 || !partition_fits(values, room)) {
            // Batches a quarter of the size mean probing four times as often.
            constexpr double kWorthSmallerBatches = 4;
            wants_smaller_batches_ = advantage > kWorthSmallerBatches;
            sized_for_partition_ |= wants_smaller_batches_;
            used_prefix_ |= !wants_smaller_batches_;
            matcher->use_filter(std::move(prefix));
            return matcher;
        }
    }
    used_partition_ = true;
    matcher->use_filter(std::make_unique<PartitionFilter>(values, threshold_, tuning_.allocation));
    return matcher;
}

}  // namespace

std::unique_ptr<MatcherFactory> set_matchers(const Threshold& threshold, const Tuning& tuning,
                                             bool is_self_join) {
    return std::make_unique<SetMatcherFactory>(threshold, tuning, is_self_join);
}

}  // namespace simjoin
