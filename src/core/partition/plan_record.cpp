#include "core/partition/plan_record.h"

#include "core/base/bytes.h"

namespace simjoin {
namespace {

template <typename Number>
void append_numbers(std::string& record, const std::vector<Number>& numbers) {
    record += bytes_of(numbers.size());
    for (const Number number : numbers) {
        record += bytes_of(number);
    }
}

template <typename Number>
void take_numbers(std::string_view& record, std::vector<Number>& numbers) {
    numbers.resize(take<size_t>(record));
    for (Number& number : numbers) {
        number = take<Number>(record);
    }
}

}  // namespace

std::string plan_to_record(const PartitionPlan& plan) {
    std::string record(bytes_of(plan.threshold.measure()));
    record += bytes_of(plan.threshold.limit());
    record += bytes_of(plan.is_self_join);
    record += bytes_of(plan.layout.method);
    append_numbers(record, plan.layout.numbers);
    record += bytes_of(plan.partition_count);
    for (const auto& [key, grid] : plan.grids) {
        record += bytes_of(key);
        record += bytes_of(grid.size());
        for (const std::vector<uint32_t>& line : grid) {
            append_numbers(record, line);
        }
    }
    return record;
}

PartitionPlan plan_from_record(std::string_view record) {
    const auto measure = take<Measure>(record);
    PartitionPlan plan = {{measure, take<double>(record)}, take<bool>(record)};
    plan.layout.method = take<KeyMethod>(record);
    take_numbers(record, plan.layout.numbers);
    plan.partition_count = take<uint32_t>(record);
    while (!record.empty()) {
        Grid& grid = plan.grids[take<JoinKey>(record)];
        grid.resize(take<size_t>(record));
        for (std::vector<uint32_t>& line : grid) {
            take_numbers(record, line);
        }
    }
    return plan;
}

}  // namespace simjoin
