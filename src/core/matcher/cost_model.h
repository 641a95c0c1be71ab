// What the steps of a join cost, in nanoseconds, and the sizes at which one way of joining gives
// way to another. The planner applies this to its statistics, and the engine to a sample of the
// rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/measure/threshold.h"

namespace simjoin::cost {

// For each of:
constexpr double kSignature = 0.6;       // two signatures compared in a scan
constexpr double kKey = 200;             // a key computed, routed and sorted
constexpr double kKeyInRound = 10;       // a key computed again in another round
constexpr double kShuffledByte = 1;      // a byte written to a partition and read back
constexpr double kOwner = 300;           // a match whose owner is sought among its keys
constexpr double kResult = 300;          // a pair returned
constexpr double kSortedRow = 600;       // a row sorted in files, besides reading it again
constexpr double kNestedJoin = 150'000;  // a join set up for the rows of one key

// An index of more values than this is mostly cache misses, which partitions are not. With more
// edits than this, a string has too many keys to gain by them.
constexpr size_t kValuesWorthAnIndex = 60'000;
constexpr uint32_t kMostEditsForKeysInMemory = 2;
// With more matches for each row, finding their owners costs more than those cache misses.
constexpr double kFewMatchesPerRow = 4;
// A partition of so many bytes stays in the processor's cache.
constexpr size_t kCachedPartition = size_t{1} << 20;
// The files hold about so many copies of the stored rows at a time. Fewer take more rounds.
constexpr double kCopiesInRound = 3;

// For a value of some size.
struct PerValue {
    double read;       // to intern, sort and sign it
    double index;      // more if it is indexed
    double probe;      // more if it is looked up among many
    double verify;     // to compare it in full with a candidate
    double partition;  // to store it and take it through the partitions of its keys
    double index_bytes;

    double sorted() const { return kSortedRow + read; }
    // In a self-join, or in a batch that stays in the cache, probing takes little over half.
    double joined() const { return read + index + kShortProbe * probe; }

    static constexpr double kShortProbe = 0.6;
};

PerValue per_value(const Threshold& threshold, double size);

// How many batches these bytes of rows and index take. It is 1 or less if they fit.
double batches_for(double bytes, size_t memory);

// A join as the planner expects it.
struct JoinShape {
    double probe_rows;
    double indexed_rows;
    double value_size;     // characters or elements
    double payload_width;  // bytes that travel with an indexed row
    // The share of all pairs that are in one block, and wanted in the order that they come.
    double pair_share = 1;
    // Whether the probes are among the indexed rows, and are not read again.
    bool is_self_join = false;
    // Where workers share the join, this one's share of the indexed rows. The probes are its own.
    double indexed_share = 1;
    double places = 1;  // in a probe, at which a match can start
};

// The chances, at one place of a value.
struct Chances {
    double of_match;
    double of_segment;  // of a query that is sought as a part
};

struct JoinCost {
    double startup;
    double run;
};

// Whether the engine would index the whole of the indexed side at once.
bool suits_one_index(const Threshold& threshold, const JoinShape& shape, size_t memory);

// The engine's own work, without that of its sources or of what is done with the pairs.
JoinCost of_join(const Threshold& threshold, const JoinShape& shape, Chances chances,
                 size_t memory);

}  // namespace simjoin::cost
