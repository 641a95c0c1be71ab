// The core's partitioned join, with Spark's shuffle for its files and a task for each partition.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "core/partition/reducer.h"
#include "core/partition/router.h"
#include "resident_join.h"

namespace simjoin::spark {

// Some of the rows of one side, each of which stands for `weight` rows.
struct Sample {
    Column values;
    double weight;
};

struct Survey {
    PartitionPlan plan;
    double shuffled_bytes;  // if each key had a task of its own
};

// Takes one sample for a self-join, and else two.
Survey survey_samples(const Threshold& threshold, std::span<const Sample> samples,
                      uint32_t task_count);

struct Packet {
    uint32_t task;
    std::vector<uint32_t> rows;  // one for each record
    std::string records;
};

class MapTask {
  public:
    // The plan must outlive the task.
    explicit MapTask(const PartitionPlan& plan);

    // Maps rows from `row` on until the packets are large enough, and moves `row` past them.
    std::vector<Packet> map(const Column& values, std::span<const int32_t> id_hashes, Side side,
                            size_t& row);

  private:
    const PartitionPlan& plan_;
    std::unique_ptr<KeyScheme> scheme_;
    ColumnReader reader_;
    RowEncoder encoder_;
    Router router_;
};

class ReduceTask {
  public:
    // The plan must outlive the task.
    explicit ReduceTask(const PartitionPlan& plan) : plan_(plan) {}

    // The rows of each side are numbered in the order in which they are added.
    void add(std::string_view records);

    // Once, after the last add(). A self-join's pairs are either way round.
    Generator<IndexPair> pairs();

  private:
    const PartitionPlan& plan_;
    std::vector<uint64_t> words_;
    size_t key_count_ = 0;
    std::array<int64_t, 2> row_counts_ = {};
};

}  // namespace simjoin::spark
