// The map side of a partitioned join: from a row to its records.
#pragma once

#include <algorithm>
#include <bitset>
#include <vector>

#include "core/partition/partition_plan.h"
#include "core/rows/record.h"

namespace simjoin {

class Router {
  public:
    // The plan and the scheme must outlive the router.
    Router(const PartitionPlan& plan, KeyScheme& scheme, KeyRound round = {});

    // Calls deliver(partition, record) for each partition that the row must go to. The row's order
    // picks its stripes, so it must be the same whenever the row is routed.
    template <typename Deliver>
    void route(StoredRow row, Side side, Deliver deliver) {
        const JoinKey flags =
            plan_.is_self_join ? 0 : kTwoSided | (side == Side::Right ? kRightSide : 0);
        const JoinKey in_block = key_in_block(0, row.header().block) | flags;
        const std::span<const JoinKey> keys = scheme_.keys(row.value(elements_), round_);
        // Among many partitions, two keys seldom go to the same one.
        if (keys.size() * 8 <= plan_.partition_count &&
            (plan_.grids.empty() || std::ranges::none_of(keys, [&](JoinKey key) {
                 return may_be_hot_[hot_bit(key ^ in_block)];
             }))) {
            for (JoinKey key : keys) {
                key ^= in_block;
                deliver(pick(key, plan_.partition_count), Record{{&key, 1}, row});
            }
            return;
        }
        find_destinations(keys, in_block, row, side);
        for (size_t first = 0, end = 0; first < keys_.size(); first = end) {
            while (end < keys_.size() && destinations_[end].first == destinations_[first].first) {
                ++end;
            }
            deliver(destinations_[first].first, Record{{&keys_[first], end - first}, row});
        }
    }

  private:
    static constexpr size_t kHotBits = 1 << 14;
    static size_t hot_bit(JoinKey key) { return pick(key, kHotBits); }

    void find_destinations(std::span<const JoinKey> keys, JoinKey in_block, StoredRow row,
                           Side side);
    void add_cells(JoinKey key, const Grid& grid, StoredRow row, Side side);
    void add(uint32_t cell, JoinKey key) {
        destinations_.emplace_back(cell / kCellsInPartition,
                                   key | JoinKey{cell % kCellsInPartition} << kCellShift);
    }

    const PartitionPlan& plan_;
    KeyScheme& scheme_;
    KeyRound round_;
    std::bitset<kHotBits> may_be_hot_;
    std::vector<SetElement> elements_;
    std::vector<std::pair<uint32_t, JoinKey>> destinations_;
    std::vector<JoinKey> keys_;
};

}  // namespace simjoin
