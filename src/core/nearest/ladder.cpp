#include "core/nearest/ladder.h"

#include <algorithm>
#include <numeric>

#include "core/base/interrupt.h"
#include "core/batch/density.h"
#include "core/batch/probe_queue.h"

namespace simjoin {

std::vector<Threshold> rungs_up_to(const Threshold& loosest, uint32_t largest_size) {
    const Measure measure = loosest.measure();
    std::vector<Threshold> rungs;
    if (counts_edits(measure)) {
        // One edit costs hardly more to search than none.
        const double end = std::min<double>(loosest.limit(), largest_size);
        for (uint32_t edits = 1; edits < end; edits += std::max(1U, edits / 2)) {
            rungs.emplace_back(measure, edits);
        }
    } else if (!prunes_by_top(measure)) {
        constexpr double kLeastStep = 0.05;
        for (int tenths = 9; tenths / 10.0 > loosest.limit() + kLeastStep; --tenths) {
            rungs.emplace_back(measure, tenths / 10.0);
        }
        // Sets that share anything at all are still far fewer than all sets.
        if (loosest.limit() == 0 && !compares_strings(measure)) {
            rungs.emplace_back(measure, 0.5 / kMaxValueSize);
        }
    }
    rungs.push_back(loosest);
    return rungs;
}

std::vector<Threshold> tight_rungs(const JoinSpec& spec, JoinHost& host, const Batch& rows) {
    const Measure measure = spec.threshold.measure();
    std::vector<Threshold> rungs;
    if (counts_edits(measure) || prunes_by_top(measure) || !is_symmetric(measure)) {
        return rungs;
    }
    JoinSpec tightest = spec;
    tightest.threshold = rungs_up_to(spec.threshold, kMaxValueSize).front();
    std::vector<SetElement> elements;
    // A narrower gap below 1 would let hardly any values match but equal ones.
    const double least_gap = 0.25 / (rows.values().mean_size() + 1);
    for (double gap = (1 - tightest.threshold.limit()) / 2;
         gap >= least_gap &&
         verifies_many(tightest, host, values_of(rows, elements), share::kSample.of(spec.memory));
         gap /= 2) {
        tightest.threshold = Threshold(measure, 1 - gap);
        rungs.insert(rungs.begin(), tightest.threshold);
    }
    return rungs;
}

MatcherLadder::MatcherLadder(const JoinSpec& spec, JoinHost& host, const ValueTable& values,
                             std::vector<Threshold> tight_rungs, size_t room)
    : values_(values), room_(room) {
    uint32_t largest = 0;
    for (const SizeClass& sizes : values.classes()) {
        largest = std::max(largest, sizes.size);
    }
    JoinSpec rung_spec = spec;
    InterruptPacer pacer;
    std::vector<Threshold> thresholds = std::move(tight_rungs);
    std::ranges::copy(rungs_up_to(spec.threshold, largest), std::back_inserter(thresholds));
    for (const Threshold& threshold : thresholds) {
        rung_spec.threshold = threshold;
        std::unique_ptr<MatcherFactory> factory = host.make_matchers(rung_spec, false);
        size_t most_memory = std::min(factory->fixed_memory(), share::kAside.of(room)) +
                             values.elements().size() * kIndexBytesPerElement;
        for (const SizeClass& sizes : values.classes()) {
            most_memory += sizes.count() * factory->memory_per_value(sizes.size);
            pacer.spend(8);
        }
        rungs_.push_back({threshold, std::move(factory), most_memory, nullptr});
    }
}

bool MatcherLadder::each_rung_fits() const {
    return std::ranges::all_of(rungs_, [&](const Rung& rung) { return rung.most_memory <= room_; });
}

void MatcherLadder::thin_to_fit() {
    while (rungs_.size() > 1 && most_memory() > room_) {
        rungs_.erase(
            std::ranges::max_element(rungs_.begin(), rungs_.end() - 1, {}, &Rung::most_memory));
    }
}

Matcher& MatcherLadder::matcher(size_t rung, JoinStatistics& statistics) {
    Rung& wanted = rungs_[rung];
    if (!wanted.matcher) {
        // The tight rungs serve the most rows, so they are the last to go.
        size_t taken = 0;
        for (Rung& other : rungs_) {
            if (other.matcher && taken + other.most_memory + wanted.most_memory > room_) {
                other.matcher.reset();
            }
            taken += other.matcher ? other.most_memory : 0;
        }
        const size_t spare = room_ - std::min(room_, most_memory());
        wanted.matcher = wanted.factory->build(values_, wanted.most_memory + spare / size());
        statistics.filter_name = wanted.factory->filter_name();
    }
    return *wanted.matcher;
}

Generator<MatcherLadder::Found> MatcherLadder::climb(const ValueTable& probes, size_t first_rung,
                                                     JoinStatistics& statistics) {
    climbing_.resize(probes.count());
    std::iota(climbing_.begin(), climbing_.end(), 0);
    for (size_t rung = first_rung; rung < size() && !climbing_.empty(); ++rung) {
        Prober prober(matcher(rung, statistics), probes);
        size_t unsatisfied = 0;
        for (const uint32_t probe : climbing_) {
            matches_.clear();
            prober.probe(probe, matches_, statistics.filter);
            const Found found = {probe, rung, matches_};
            co_yield found;
            climbing_[unsatisfied] = probe;
            unsatisfied += found.is_satisfied ? 0 : 1;
        }
        climbing_.resize(unsatisfied);
    }
}

size_t MatcherLadder::most_memory() const {
    size_t total = 0;
    for (const Rung& rung : rungs_) {
        total += rung.most_memory;
    }
    return total;
}

size_t MatcherLadder::memory() const {
    size_t total = memory_of(matches_, climbing_);
    for (const Rung& rung : rungs_) {
        total += rung.matcher ? rung.matcher->memory() : 0;
    }
    return total;
}

}  // namespace simjoin
