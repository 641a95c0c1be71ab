#include "plan.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mapper.h"
#include "reducer.h"

namespace simjoin::spark {
namespace {

// A key seen less often than this in a sample may well be rare.
constexpr uint32_t kLeastSightings = 3;
constexpr size_t kMostFrequencies = 1 << 15;

// Costs, in nanoseconds: a row that arrives under a key, a pair of signatures, a pair returned.
constexpr double kCostOfRow = 300;
constexpr double kCostOfCandidate = 1;
constexpr double kCostOfResult = 200;

// No cell of a grid should be more than this share of one task's work.
constexpr double kLargestShare = 0.25;

Frequencies count_index_keys(const Threshold& threshold, std::span<const Sample> samples) {
    struct Count {
        uint32_t sightings;
        double rows;
    };
    const Frequencies none;
    const std::unique_ptr<KeyScheme> scheme = key_scheme(threshold, none);
    ValueWriter writer(threshold.measure());
    std::unordered_map<Key, Count> counts;
    for (const Sample& sample : samples) {
        for (size_t row = 0; row < sample.values.size(); ++row) {
            for (const Key key : scheme->index_keys(writer.load(sample.values, row))) {
                Count& count = counts[key];
                ++count.sightings;
                count.rows += sample.weight;
            }
        }
    }
    std::vector<std::pair<Key, uint32_t>> frequent;
    for (const auto& [key, count] : counts) {
        if (count.sightings >= kLeastSightings) {
            frequent.emplace_back(key, std::min<double>(count.rows, UINT32_MAX));
        }
    }
    std::sort(frequent.begin(), frequent.end(),
              [](const auto& a, const auto& b) { return a.second > b.second; });
    frequent.resize(std::min(frequent.size(), kMostFrequencies));
    return {frequent.begin(), frequent.end()};
}

struct KeyWork {
    Key key;
    double cost;
    double indexed_per_probe;
};

// Sends the samples to one task, and scales up what it finds under each key.
std::vector<KeyWork> estimate_work(const Plan& one_task, std::span<const Sample> samples) {
    Mapper mapper(one_task);
    Reducer reducer(one_task);
    for (size_t side = 0; side < samples.size(); ++side) {
        const Column& values = samples[side].values;
        const std::vector<int32_t> id_hashes(values.size());
        for (size_t row = 0; row < values.size();) {
            for (const Packet& packet : mapper.map(values, id_hashes, Side(side), row)) {
                reducer.add(packet.records);
            }
        }
    }
    std::vector<KeyWork> work;
    for (const KeyLoad& load : reducer.survey()) {
        const size_t side = load.key & kSideBit;
        const double index_weight = samples[side].weight;
        const double probe_weight = samples[one_task.is_self_join ? side : 1 - side].weight;
        const double indexed = load.indexed_rows * index_weight;
        const double probes = load.probe_rows * probe_weight;
        const double pairs = load.candidates * kCostOfCandidate + load.results * kCostOfResult;
        work.push_back({load.key,
                        (indexed + probes) * kCostOfRow + pairs * index_weight * probe_weight,
                        (indexed + 1) / (probes + 1)});
    }
    return work;
}

// The shape that copies the fewest rows, on the tasks that have least to do so far.
Grid make_grid(const KeyWork& work, uint32_t cells, std::vector<double>& task_costs) {
    const auto lines = static_cast<uint32_t>(
        std::clamp<double>(std::round(std::sqrt(cells * work.indexed_per_probe)), 1, cells));
    const uint32_t columns =
        std::min<size_t>((cells + lines - 1) / lines, task_costs.size() / lines);
    const size_t used = size_t{lines} * columns;

    std::vector<uint32_t> tasks(task_costs.size());
    std::iota(tasks.begin(), tasks.end(), 0);
    std::partial_sort(tasks.begin(), tasks.begin() + used, tasks.end(),
                      [&](uint32_t a, uint32_t b) { return task_costs[a] < task_costs[b]; });
    Grid grid(lines);
    for (size_t cell = 0; cell < used; ++cell) {
        grid[cell / columns].push_back(tasks[cell]);
        task_costs[tasks[cell]] += work.cost / used;
    }
    return grid;
}

}  // namespace

Plan make_plan(const Threshold& threshold, std::span<const Sample> samples, uint32_t task_count) {
    Plan plan{threshold, samples.size() == 1};
    if (!is_edit_measure(threshold.measure())) {
        plan.frequencies = count_index_keys(threshold, samples);
    }
    std::vector<KeyWork> work = estimate_work(plan, samples);
    plan.task_count = task_count;

    double total = 0;
    for (const KeyWork& key : work) {
        total += key.cost;
    }
    const double largest_cell = total / task_count * kLargestShare;
    // Keys that fit one cell are placed too, since a few of them would overfill a task by chance.
    std::erase_if(work, [&](const KeyWork& key) { return key.cost < largest_cell / 4; });
    std::sort(work.begin(), work.end(),
              [](const KeyWork& a, const KeyWork& b) { return a.cost > b.cost; });
    std::vector<double> task_costs(task_count);
    for (const KeyWork& key : work) {
        const double cells = std::min<double>(std::ceil(key.cost / largest_cell), task_count);
        plan.grids[key.key] = make_grid(key, static_cast<uint32_t>(cells), task_costs);
    }
    return plan;
}

double estimate_shuffle_bytes(const Threshold& threshold, const Sample& sample) {
    const Frequencies none;
    const std::unique_ptr<KeyScheme> scheme = key_scheme(threshold, none);
    ValueWriter writer(threshold.measure());
    double bytes = 0;
    for (size_t row = 0; row < sample.values.size(); ++row) {
        const Value value = writer.load(sample.values, row);
        const size_t keys = scheme->index_keys(value).size() + scheme->probe_keys(value).size();
        bytes += keys * (sizeof(RecordHeader) + sizeof(Key) + writer.bytes().size());
    }
    return bytes * sample.weight;
}

}  // namespace simjoin::spark
