// What the engine asks of a join algorithm: index one table of values, and probe it with another.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/matcher/pair_test.h"
#include "core/matcher/shortcuts.h"
#include "core/matcher/tuning.h"
#include "core/matcher/value_table.h"

namespace simjoin {

struct FilterCounts {
    uint64_t candidates = 0;  // pairs whose signatures were compared
    uint64_t verified = 0;    // pairs whose values were
};

// A promise about the size of a probe beside the values that it is to find. It lets a self-join,
// which needs each pair only one way round, build a smaller or more selective index.
enum class ProbeSizes : uint8_t { Any, NoLarger, NoSmaller };

inline SizeRange sizes_to_find(const Threshold& threshold, ProbeSizes promise, uint32_t probe) {
    const SizeRange partners = threshold.partner_sizes(probe);
    return {promise == ProbeSizes::NoLarger ? std::max(probe, partners.min) : partners.min,
            promise == ProbeSizes::NoSmaller ? std::min(probe, partners.max) : partners.max};
}

class Matcher {
  public:
    virtual ~Matcher() = default;

    // Starts on a sorted table of probes. If it is the indexed table itself, each pair of
    // different values is found once.
    virtual void begin(const ValueTable& probes) = 0;

    // Starts on one of its classes, in ascending order. Returns false if nothing can match them.
    virtual bool begin_class(const SizeClass& probes) = 0;

    // Appends the matches of one value of that class, in ascending order of probes. Some
    // probes may be passed over.
    virtual void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) = 0;

    virtual size_t memory() const = 0;

    // Until the next call, a probe may leave out the matches that are worse than this score.
    virtual void raise_bar(double /*score*/) {}

    // From now on, a match may be left out as the shortcuts allow, or be reported twice.
    void allow_shortcuts(Shortcuts::ClusterOf cluster_of) {
        if (!shortcuts_) {
            shortcuts_ = std::make_unique<Shortcuts>(std::move(cluster_of));
        }
    }

    // Null unless they are allowed. A matcher that ignores them is right, but may be quadratic.
    Shortcuts* shortcuts() const { return shortcuts_.get(); }

  private:
    std::unique_ptr<Shortcuts> shortcuts_;
};

// Builds the matcher for each batch of a join.
class MatcherFactory {
  public:
    virtual ~MatcherFactory() = default;

    // The index and scratch memory to allow for each value of this size.
    virtual size_t memory_per_value(uint32_t size) const = 0;

    // What a matcher takes however few its values are.
    virtual size_t fixed_memory() const { return 0; }

    // The table must be sorted, and outlive the matcher. `room` is the memory that is left for it.
    virtual std::unique_ptr<Matcher> build(const ValueTable& values, size_t room) = 0;

    // Whether the last build() passed over a much faster filter for lack of room. If so,
    // memory_per_value() has risen to suit that filter.
    virtual bool wants_smaller_batches() const { return false; }

    virtual ProbeSizes probe_sizes() const = 0;
    virtual const char* filter_name() const = 0;

    // Whether key_scheme.h has keys for the measure that beat batches. A shuffle, which has no
    // batches, calls the rest regardless.
    virtual bool has_keys() const { return false; }

    // Whether many values of this size are joined faster by keys even where their index would fit.
    virtual bool prefers_keys(uint32_t /*size*/) const { return false; }

    virtual std::unique_ptr<PairTest> make_pair_test(const ElementEquality* /*equality*/) const {
        return nullptr;
    }
};

}  // namespace simjoin
