#include "core/matcher/cost_model.h"

#include <cmath>

#include "core/matcher/memory_shares.h"

namespace simjoin::cost {
namespace {

double edits_at(const Threshold& threshold, double length) {
    return threshold.max_edits(static_cast<uint32_t>(std::min<double>(length, kMaxValueSize)));
}

// For each pair of rows, averaged over all that the filters never see.
double per_pair(const Threshold& threshold, const JoinShape& shape, Chances chances) {
    const double size = shape.value_size;
    const double matching = chances.of_match;
    switch (family_of(threshold.measure())) {
        case Family::Edits:
            return std::min(1.0, 300 * matching) * 0.5 + matching * (100 + 2 * size);
        case Family::Pairing:
        case Family::PairedWords:
        case Family::QueryWords:
            return 0.05 + std::min(1.0, 30 * matching) * per_value(threshold, size).verify;
        case Family::Overlap:
        case Family::Weights:
            return std::min(1.0, 300 * matching) * 1.5 + matching * (50 + size);
        case Family::Parts:
            break;
    }
    // A query whose segments are common is sought by a scan instead, sixteen at a time.
    const double segments = edits_at(threshold, size) + 1;
    const double characters = std::max(shape.places, size);
    return std::min(0.3, 20 * segments * chances.of_segment) * characters +
           std::min(1.0, shape.places * matching) * (100 + 4 * characters);
}

double batches_for(const PerValue& each, const JoinShape& shape, size_t memory) {
    return cost::batches_for(shape.indexed_rows * (each.index_bytes + shape.payload_width), memory);
}

}  // namespace

// Where a measure has no keys, or only a sample tells how many, the planner counts on batches.
PerValue per_value(const Threshold& threshold, double size) {
    const double read_string = 130 + 2 * size;
    switch (family_of(threshold.measure())) {
        case Family::Edits: {
            const double edits = edits_at(threshold, size);
            // The cache misses of a few look-ups overlap less than those of many.
            const double lookups = std::min((edits + 1) * (edits * edits / 3 + edits + 1), 1e4);
            return {.read = read_string,
                    .index = 25 * (edits + 1),
                    .probe = 100 + std::max(150 * std::sqrt(lookups), 20 * lookups),
                    .verify = std::min(8 + 3 * edits * edits, 30 + 25 * edits),
                    .partition = 150 + (1 + edits + edits * edits) * (kKey + 50 + 2 * size),
                    .index_bytes = size + 120 + 16 * (edits + 1)};
        }
        case Family::Pairing:
            return {read_string, 150, 2000, 20 + 2 * size, INFINITY, size + 160};
        case Family::PairedWords:
        case Family::QueryWords:
            return {.read = read_string,
                    .index = 150 + 25 * size,
                    .probe = 350 + 200 * size,
                    .verify = 30 + 0.4 * size * size,
                    .partition = is_symmetric(threshold.measure()) ? 150 + 300 * size : INFINITY,
                    .index_bytes = 15 * size + 160};
        case Family::Parts: {
            const double segments = edits_at(threshold, size) + 1;
            return {.read = read_string,
                    .index = 100 * segments + 10 * size,
                    .probe = 100 + 20 * size,
                    .verify = 100 + 4 * size,
                    .partition = INFINITY,
                    .index_bytes = 5 * size + 220 + 40 * segments};
        }
        case Family::Overlap:
        case Family::Weights:
            break;
    }
    const double prefix = 1 + size * (1 - threshold.limit());
    return {.read = 150 + 15 * size,
            .index = 20 * prefix + 5 * size,
            .probe = 50 + 40 * prefix + 5 * size,
            .verify = 11 + 4 * prefix,
            .partition = 150 + 60 * size + prefix * (kKey + 50 + 20 * size),
            .index_bytes = 4 * size + 120 + 8 * prefix};
}

double batches_for(double bytes, size_t memory) {
    constexpr double kUsable = 0.96;  // vectors have room to spare
    return bytes / (kUsable * static_cast<double>(share::kIndexed.of(memory) + 1));
}

bool suits_one_index(const Threshold& threshold, const JoinShape& shape, size_t memory) {
    const bool prefers_keys = shape.indexed_rows > kValuesWorthAnIndex &&
                              family_of(threshold.measure()) == Family::Edits &&
                              edits_at(threshold, shape.value_size) <= kMostEditsForKeysInMemory;
    return !prefers_keys && batches_for(per_value(threshold, shape.value_size), shape, memory) <= 1;
}

JoinCost of_join(const Threshold& threshold, const JoinShape& shape, Chances chances,
                 size_t memory) {
    constexpr double kSetUp = 30'000;
    // Until there have been this many probes, scanning signatures is cheaper than indexing them.
    constexpr double kProbesToRepayIndex = 200;
    // Among fewer rows than this, a probe scans signatures in less time than its look-ups take.
    constexpr double kManyPartners = 20'000;
    // Probes are read in chunks that stay in the cache, but a batch of so many rows does not.
    constexpr double kRowsBeyondCache = 500'000;
    constexpr double kCacheMisses = 300;

    const PerValue each = per_value(threshold, shape.value_size);
    const double partners = shape.indexed_rows * shape.pair_share;
    double startup =
        kSetUp +
        shape.indexed_rows *
            (each.read + each.index * std::min(1.0, shape.probe_rows / kProbesToRepayIndex) +
             kCacheMisses * std::min(1.0, shape.indexed_rows / kRowsBeyondCache));
    // A self-join looks for each pair one way round. A part is sought at every place of a probe.
    const bool reads_once = shape.is_self_join && shape.indexed_share == 1;
    const double probing =
        family_of(threshold.measure()) == Family::Parts
            ? per_value(threshold, std::max(shape.places, shape.value_size)).probe
            : each.probe * std::min(1.0, partners / kManyPartners);
    double run =
        shape.probe_rows * (reads_once ? PerValue::kShortProbe * probing : each.read + probing);

    if (const double batches = batches_for(each, shape, memory); batches > 1) {
        startup += (shape.indexed_rows + shape.probe_rows) * each.sorted();
        // A batch covers few sizes, and so meets only some of the probes.
        run += shape.probe_rows * std::max(1.0, batches * shape.pair_share / 3) * (each.read + 100);
    }
    const double rows =
        shape.indexed_rows * shape.indexed_share + (shape.is_self_join ? 0 : shape.probe_rows);
    if (!suits_one_index(threshold, shape, memory) && rows * each.partition < startup + run) {
        startup = kSetUp + rows * each.partition / 3;
        run = rows * each.partition * 2 / 3;
    }
    return {startup, run + shape.probe_rows * partners * per_pair(threshold, shape, chances)};
}

}  // namespace simjoin::cost
