// The tfidf join as the engine sees it. The algorithm is in weighted_search.cpp.
#include "core/weighted_join/weighted_matcher.h"

#include <numeric>
#include <tuple>

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/weighted_join/weighted_search.h"

namespace simjoin {
namespace {

class WeightedMatcher final : public Matcher {
  public:
    WeightedMatcher(const ValueTable& table, const Threshold& threshold, uint32_t top)
        : table_(table), top_(top), probe_(table), search_(table, probe_, threshold.limit(), top) {}

    void begin(const ValueTable& probes) override {
        probes_itself_ = &probes == &table_;
        probe_.begin(probes);
    }

    bool begin_class(const SizeClass& probes) override {
        const auto classes = table_.classes_within(probes.block, {0, kMaxValueSize});
        if (classes.empty()) {
            return false;
        }
        block_begin_ = classes.front().begin;
        block_end_ = classes.back().end;
        return true;
    }

    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) override {
        // To look both ways links whole lists early, which later probes can then pass over.
        const uint32_t end = probes_itself_ && shortcuts() == nullptr ? value : block_end_;
        const size_t earlier_matches = matches.size();
        probe_.load(value);
        search_.run({.block_begin = block_begin_,
                     .block_end = block_end_,
                     .wanted_end = end,
                     .own_value = probes_itself_ ? value : UINT32_MAX,
                     .bar = bar_,
                     .shortcuts = shortcuts(),
                     .matches = &matches,
                     .counts = &counts});
        if (search_.accepts_zero()) {
            add_unrelated(end, matches.size() - earlier_matches, matches);
        }
    }

    void raise_bar(double score) override { bar_ = score; }

    size_t memory() const override {
        return search_.memory() + probe_.memory() + memory_of(by_first_row_);
    }

  private:
    // The values that share nothing with the probe all score 0. So `top` needs only those with the
    // earliest rows, if ranks tell which they are.
    void add_unrelated(uint32_t end, size_t found, std::vector<Match>& matches) {
        const bool picks_earliest = top_ > 0 && table_.is_ranked();
        if (picks_earliest && by_first_row_.empty()) {
            order_by_first_row();
        }
        for (uint32_t at = block_begin_; at < end && !(picks_earliest && found == top_); ++at) {
            const uint32_t value = picks_earliest ? by_first_row_[at] : at;
            if (!search_.has_taken(value)) {
                matches.push_back({value, 0});
                ++found;
            }
            pacer_.spend();
        }
    }

    void order_by_first_row() {
        grow_to(by_first_row_, table_.count());
        std::iota(by_first_row_.begin(), by_first_row_.end(), 0);
        paced_sort(by_first_row_, [&](uint32_t a, uint32_t b) {
            return std::tuple(table_.block_of(a), table_.rank(a)) <
                   std::tuple(table_.block_of(b), table_.rank(b));
        });
    }

    const ValueTable& table_;
    uint32_t top_;
    WeightedProbe probe_;
    WeightedSearch search_;
    bool probes_itself_ = false;
    double bar_ = 0;
    uint32_t block_begin_ = 0;
    uint32_t block_end_ = 0;
    // The values in order of block and earliest row, once they are needed so.
    std::vector<uint32_t> by_first_row_;
    InterruptPacer pacer_;
};

class WeightedMatcherFactory final : public MatcherFactory {
  public:
    WeightedMatcherFactory(const Threshold& threshold, uint32_t top)
        : threshold_(threshold), top_(top) {}

    size_t memory_per_value(uint32_t size) const override {
        // Also a place in the order of rows, and one among a probe's matches.
        return WeightedSearch::memory_per_value(size) + sizeof(uint32_t) + sizeof(Match);
    }
    size_t fixed_memory() const override { return sizeof(WeightedMatcher); }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t /*room*/) override {
        return std::make_unique<WeightedMatcher>(values, threshold_, top_);
    }

    ProbeSizes probe_sizes() const override { return ProbeSizes::Any; }
    const char* filter_name() const override { return "weighted prefix"; }

  private:
    Threshold threshold_;
    uint32_t top_;
};

}  // namespace

std::unique_ptr<MatcherFactory> weighted_matchers(const Threshold& threshold, uint32_t top) {
    return std::make_unique<WeightedMatcherFactory>(threshold, top);
}

}  // namespace simjoin
