#include "pg/join/cost.h"

#include "pg/join/host.h"
#include "pg/planner/selectivity.h"

extern "C" {
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {

bool suits_one_index(const Threshold& threshold, const JoinShape& shape) {
    return cost::suits_one_index(threshold, shape, join_memory_budget());
}

EngineCost estimate_engine_cost(const Threshold& threshold, const JoinShape& shape) {
    // On the machine where the model was measured.
    constexpr double kNanosecondsPerOperator = 6;
    const double size = shape.value_size;
    const cost::Chances chances = {
        match_probability(threshold, size),
        piece_probability(size / (std::min(threshold.limit(), size) + 1))};
    const cost::JoinCost cost = cost::of_join(threshold, shape, chances, join_memory_budget());
    const double scale = cpu_operator_cost / kNanosecondsPerOperator;
    return {cost.startup * scale, cost.run * scale};
}

}  // namespace simjoin::pg
