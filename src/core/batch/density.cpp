#include "core/batch/density.h"

namespace simjoin {
namespace {

constexpr uint32_t kSampledValues = 4096;

// Of all pairs. It gives half a million rows, where an index and partitions are level, a match
// each.
constexpr double kDenseShare = 4e-6;

}  // namespace

bool matches_are_dense(const Batch& batch, const JoinSpec& spec, MatcherFactory& matchers,
                       size_t memory) {
    Batch sample(spec.threshold.measure(), spec.equality, {.memory = memory, .index = &matchers});
    std::vector<SetElement> scratch;
    const uint32_t count = batch.values().count();
    for (uint32_t value = 0; value < count; value += count / kSampledValues + 1) {
        if (!sample.add({batch.value_of(value, scratch), false, batch.block_of(value), 0, {}})) {
            break;
        }
    }
    sample.seal(RowRank::Any);
    const ValueTable& values = sample.values();
    const std::unique_ptr<Matcher> matcher =
        matchers.build(values, memory - std::min(memory, sample.memory()));
    const double enough = kDenseShare * values.count() * values.count() / 2;
    std::vector<Match> matches;
    FilterCounts counts;
    matcher->begin(values);
    for (const SizeClass& probes : values.classes()) {
        if (!matcher->begin_class(probes)) {
            continue;
        }
        for (uint32_t value = probes.begin; value < probes.end; ++value) {
            matcher->probe(value, matches, counts);
            if (static_cast<double>(matches.size()) > enough) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace simjoin
