#include "core/batch/density.h"

#include <cmath>

#include "core/batch/probe_queue.h"

namespace simjoin {
namespace {

// Fewer hits than this in a sample may be chance.
constexpr double kLeastHits = 16;

class SampleJoin {
  public:
    // Takes up to about `wanted` values, evenly spread.
    SampleJoin(const JoinSpec& spec, MatcherFactory& matchers, const ValueSource& values,
               size_t wanted, size_t memory)
        : sample_(spec.threshold.measure(), spec.equality, {.memory = memory, .index = &matchers}) {
        bool has_room = true;
        for (size_t at = 0; at < values.count && has_room; at += values.count / wanted + 1) {
            has_room = sample_.add(values.at(at));
        }
        sample_.seal(RowRank::Any);
        matcher_ = matchers.build(sample_.values(), memory - std::min(memory, sample_.memory()));
    }

    double size() { return static_cast<double>(sample_.rows().size()); }

    double pairs_in_blocks() const {
        const ValueTable& values = sample_.values();
        double pairs = 0;
        for (uint32_t value = 0, first = 0; value < values.count(); ++value) {
            first = values.block_of(value) == values.block_of(first) ? first : value;
            pairs += value - first;
        }
        return pairs;
    }

    // Stops as soon as it knows.
    bool exceeds(double most_matches, double most_verified = INFINITY) {
        std::vector<Match> matches;
        FilterCounts counts;
        Prober prober(*matcher_, sample_.values());
        for (uint32_t value = 0; value < sample_.values().count(); ++value) {
            prober.probe(value, matches, counts);
            if (static_cast<double>(matches.size()) > most_matches ||
                static_cast<double>(counts.verified) > most_verified) {
                return true;
            }
        }
        return false;
    }

  private:
    Batch sample_;
    std::unique_ptr<Matcher> matcher_;
};

}  // namespace

ValueSource values_of(const Batch& batch, std::vector<SetElement>& scratch) {
    return {
        batch.values().count(), [&batch, &scratch](size_t value) {
            return InputRow{batch.value_of(value, scratch), false, batch.block_of(value), 0, {}};
        }};
}

bool matches_are_dense(const JoinSpec& spec, MatcherFactory& matchers, const ValueSource& values,
                       size_t memory) {
    constexpr size_t kSampledValues = 4096;
    // Of all pairs. It gives half a million rows, where an index and partitions are level, a match
    // each.
    constexpr double kDenseShare = 4e-6;
    SampleJoin sample(spec, matchers, values, kSampledValues, memory);
    return sample.exceeds(kDenseShare * sample.size() * sample.size() / 2);
}

bool repays_stopping_early(const JoinContext& context, const ValueSource& values, uint64_t count,
                           size_t memory) {
    // A second probe for each value costs about so many matches, and storing the rows the rest.
    constexpr double kMatchesPerValue = 24;
    constexpr double kMatchesToStore = 20'000;
    const auto all = static_cast<double>(count);
    const double most = kMatchesPerValue * all + kMatchesToStore;
    if (all * all / 2 <= most) {
        return false;
    }
    const auto matchers = context.host.make_matchers(context.spec, true);
    SampleJoin sample(context.spec, *matchers, values, static_cast<size_t>(2 * std::sqrt(all)),
                      memory);
    return sample.exceeds(std::max(kLeastHits, most * std::pow(sample.size() / all, 2)));
}

bool verifies_many(const JoinSpec& spec, JoinHost& host, const ValueSource& values, size_t memory) {
    constexpr size_t kSampledValues = 256;
    constexpr double kFairShare = 1.0 / 256;
    if (values.count < kSampledValues) {
        return false;
    }
    const auto matchers = host.make_matchers(spec, true);
    SampleJoin sample(spec, *matchers, values, std::min(kSampledValues, values.count / 8), memory);
    return sample.exceeds(INFINITY, kLeastHits + kFairShare * sample.pairs_in_blocks());
}

}  // namespace simjoin
