// A plan as bytes, for the other members of a team or the tasks of a Spark job. It is never stored.
#pragma once

#include <string>
#include <string_view>

#include "core/partition/partition_plan.h"

namespace simjoin {

std::string plan_to_record(const PartitionPlan& plan);
PartitionPlan plan_from_record(std::string_view record);

}  // namespace simjoin
