#pragma once

#include <cstdint>

#include "core/filter/signature_scan.h"

namespace simjoin {

enum class SetFilter : uint8_t { Auto, Prefix, Partition };

// How the partition filter spreads its probes over the segments of a set.
enum class Allocation : uint8_t { Greedy, Optimal };

// For the edit measures. The set measures always use Faerie.
enum class ExtractFilter : uint8_t { Auto, Faerie, Segment };

// How a join whose sides do not fit one index is run. Partitions forces them on any join.
enum class ScheduleChoice : uint8_t { Auto, Batches, Partitions };

// Choices that change a join's speed, and never its answer.
struct Tuning {
    SetFilter set_filter = SetFilter::Auto;
    Allocation allocation = Allocation::Greedy;
    Simd simd = Simd::Avx512;
    ScheduleChoice schedule = ScheduleChoice::Auto;
    ExtractFilter extract_filter = ExtractFilter::Auto;
};

}  // namespace simjoin
