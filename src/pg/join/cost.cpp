#include "pg/join/cost.h"

#include <cmath>

#include "core/edit_join/edit_matcher.h"
#include "core/join/schedule.h"
#include "pg/join/host.h"
#include "pg/planner/selectivity.h"

extern "C" {
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

// The model is in measured nanoseconds, on a machine where one cpu_operator_cost takes this many.
constexpr double kNanosecondsPerOperator = 6;

struct RowWork {
    double read;   // to intern, sort and sign any row
    double index;  // more for an indexed row
    double probe;  // more for a probe that has many rows to look among
    double pair;   // for each pair, averaged over all that the filter never sees
    double index_bytes;
    double partition;  // to store a row and take it through the partitions of its keys
};

RowWork edit_work(const Threshold& threshold, double length) {
    const double edits =
        threshold.max_edits(static_cast<uint32_t>(std::min<double>(length, kMaxValueSize)));
    const double lookups = (edits + 1) * (edits * edits / 3 + edits + 1);
    const double matching = match_probability(threshold, length);
    return {130 + 2 * length,
            25 * (edits + 1),
            100 + 150 * std::sqrt(std::min(lookups, 1e4)),
            std::min(1.0, 300 * matching) * 0.5 + matching * (100 + 2 * length),
            length + 120 + 16 * (edits + 1),
            150 + (1 + edits + edits * edits) * (250 + 2 * length)};
}

// It has no keys, and so is never partitioned.
RowWork jaro_winkler_work(const Threshold& threshold, double length) {
    const double matching = match_probability(threshold, length);
    return {
        130 + 2 * length, 150,     2000, 0.05 + std::min(1.0, 30 * matching) * (20 + 2 * length),
        length + 160,     INFINITY};
}

RowWork set_work(const Threshold& threshold, double size) {
    const double prefix = 1 + size * (1 - threshold.limit());
    const double matching = match_probability(threshold, size);
    return {150 + 15 * size,
            20 * prefix + 5 * size,
            50 + 40 * prefix + 5 * size,
            std::min(1.0, 300 * matching) * 1.5 + matching * (50 + size),
            4 * size + 120 + 8 * prefix,
            150 + 60 * size + prefix * (250 + 20 * size)};
}

// A query whose segments are common is sought by a scan instead, sixteen at a time.
RowWork part_work(const Threshold& threshold, double length, double places) {
    const double segments = std::min(threshold.limit(), length) + 1;
    const double filtering = std::min(0.3, 20 * segments * piece_probability(length / segments));
    const double matching = std::min(1.0, places * match_probability(threshold, length));
    const double characters = std::max(places, length);
    return {130 + 2 * length,
            100 * segments + 10 * length,
            100 + 20 * characters,
            filtering * characters + matching * (100 + 4 * characters),
            5 * length + 220 + 40 * segments,
            INFINITY};
}

RowWork work_for(const Threshold& threshold, const JoinShape& shape) {
    if (family_of(threshold.measure()) == Family::Parts) {
        return part_work(threshold, shape.value_size, shape.places);
    }
    if (threshold.measure() == Measure::JaroWinkler) {
        return jaro_winkler_work(threshold, shape.value_size);
    }
    return compares_strings(threshold.measure()) ? edit_work(threshold, shape.value_size)
                                                 : set_work(threshold, shape.value_size);
}

double batches_for(const RowWork& work, const JoinShape& shape) {
    return shape.indexed_rows * (work.index_bytes + shape.payload_width) /
           (0.6 * static_cast<double>(join_memory_budget()));
}

}  // namespace

bool suits_one_index(const Threshold& threshold, const JoinShape& shape) {
    const auto size = static_cast<uint32_t>(std::min<double>(shape.value_size, kMaxValueSize));
    const bool prefers_keys = shape.indexed_rows > kValuesWorthAnIndex &&
                              compares_strings(threshold.measure()) &&
                              family_of(threshold.measure()) != Family::Parts &&
                              threshold.max_edits(size) <= kMostEditsForKeysInMemory;
    return !prefers_keys && batches_for(work_for(threshold, shape), shape) <= 1;
}

EngineCost estimate_engine_cost(const Threshold& threshold, const JoinShape& shape) {
    constexpr double kSetUp = 30'000;
    constexpr double kSortPerRow = 600;
    // Until there have been this many probes, scanning signatures is cheaper than indexing them.
    constexpr double kProbesToRepayIndex = 200;
    // Among fewer rows than this, a probe scans signatures in less time than its look-ups take.
    constexpr double kManyPartners = 20'000;
    // Probes are read in chunks that stay in the cache, but a batch of so many rows does not.
    constexpr double kRowsBeyondCache = 500'000;
    constexpr double kCacheMisses = 300;

    const RowWork work = work_for(threshold, shape);
    const double partners = shape.indexed_rows * shape.pair_share;
    double startup =
        kSetUp +
        shape.indexed_rows *
            (work.read + work.index * std::min(1.0, shape.probe_rows / kProbesToRepayIndex) +
             kCacheMisses * std::min(1.0, shape.indexed_rows / kRowsBeyondCache));
    // A self-join looks for each pair one way round.
    const double reading = shape.is_self_join && shape.indexed_share == 1 ? 0 : work.read;
    const double probing =
        family_of(threshold.measure()) == Family::Parts
            ? work.probe
            : work.probe * std::min(1.0, partners / kManyPartners) * (reading == 0 ? 0.6 : 1);
    double run = shape.probe_rows * (reading + probing);

    if (const double batches = batches_for(work, shape); batches > 1) {
        startup += (shape.indexed_rows + shape.probe_rows) * (kSortPerRow + work.read);
        // A batch covers few sizes, and so meets only a part of the probes.
        run += shape.probe_rows * std::max(1.0, batches * shape.pair_share / 3) * (work.read + 100);
    }
    const double rows =
        shape.indexed_rows * shape.indexed_share + (shape.is_self_join ? 0 : shape.probe_rows);
    if (!suits_one_index(threshold, shape) && rows * work.partition < startup + run) {
        startup = kSetUp + rows * work.partition / 3;
        run = rows * work.partition * 2 / 3;
    }
    run += shape.probe_rows * shape.indexed_rows * shape.pair_share * work.pair;
    const double scale = cpu_operator_cost / kNanosecondsPerOperator;
    return {startup * scale, run * scale};
}

}  // namespace simjoin::pg
