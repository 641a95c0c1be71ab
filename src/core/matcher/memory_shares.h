// How a join deals out its memory. Each share is of what the step in question has been given.
#pragma once

#include <cstddef>

namespace simjoin::share {

struct Share {
    size_t numerator;
    size_t denominator;

    constexpr size_t of(size_t memory) const { return memory / denominator * numerator; }
};

// Anywhere.

// A sort, or rows kept aside. They are read once, in order, so more memory gains them little.
constexpr Share kAside = {1, 16};
// A sample only steers the join.
constexpr Share kSample = {1, 8};
// Enough probes of each size to repay planning their look-ups.
constexpr Share kProbes = {1, 8};
// A nested join overruns its budget a little, rather than take a few rows at a time.
constexpr Share kLeastNested = {1, 8};

// The schedule.

// Each side's parked or sorted rows. A sort with less takes several passes.
constexpr Share kSide = {1, 8};
// The indexed batch with its index: what the probes and the two sides leave.
constexpr Share kIndexed = {5, 8};

// A partitioned join.

// Files that are held in memory, once there is so much that the partitions still have enough.
constexpr Share kHeldFiles = {3, 8};
constexpr size_t kLeastToHoldFiles = size_t{32} << 20;
// Of the rest. What is left over is for the plan and for reading stored rows.
constexpr Share kWorking = {15, 16};
// The remaining shares are of the working memory. More buffers allow more partitions.
constexpr Share kPartitionBuffers = {7, 8};
// The sampled rows' keys, which outnumber them.
constexpr Share kSampledKeys = {1, 4};
// One partition. The rest is for the rows under one key, or for the join of a crowded one.
constexpr Share kPartition = {5, 8};
constexpr Share kKeyGroup = {1, 8};

// Best matches.

// The rows that a scan node searches. The rest is for the matchers of its ladder.
constexpr Share kSearchedRows = {1, 2};
// The right rows of `top` with their ladder, beside a chunk of left rows and its matches.
constexpr Share kResident = {7, 8};
// The buffer of a file that is read again and again. Each pass that a larger batch saves is worth
// more than the reads.
constexpr Share kRereadFile = {1, 64};

// Weights and blocks.

// Each of the two numberings, beside a sort of each source.
constexpr Share kNumbering = {7, 16};
// Of that, the sort of the elements that its table has no room for.
constexpr Share kDeferredElements = {1, 4};

}  // namespace simjoin::share
