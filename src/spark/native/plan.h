// What the driver decides about a shuffled join, and every task must agree on.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "column.h"
#include "keys.h"

namespace simjoin::spark {

// A self-join has only left rows.
enum class Side : uint8_t { Left, Right };

// The tasks that share a hot key, all different, line by line. An indexed row goes to one line of
// the grid and a probe to one column, so the two meet in exactly one task.
using Grid = std::vector<std::vector<uint32_t>>;

struct Plan {
    Threshold threshold;
    bool is_self_join;
    uint32_t task_count = 1;
    Frequencies frequencies = {};
    std::unordered_map<Key, Grid> grids = {};
};

// Some of the rows of one side, each of which stands for `weight` rows.
struct Sample {
    Column values;
    double weight;
};

// Takes one sample for a self-join, and else two. The samples decide speed, never the answer.
Plan make_plan(const Threshold& threshold, std::span<const Sample> samples, uint32_t task_count);

// Roughly what the rows would shuffle if each key had a task of its own.
double estimate_shuffle_bytes(const Threshold& threshold, const Sample& sample);

}  // namespace simjoin::spark
