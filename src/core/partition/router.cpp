#include "core/partition/router.h"

#include <algorithm>

namespace simjoin {

Router::Router(const PartitionPlan& plan, KeyScheme& scheme, KeyRound round)
    : plan_(plan), scheme_(scheme), round_(round) {
    for (const auto& [key, grid] : plan.grids) {
        may_be_hot_.set(hot_bit(key));
    }
}

// Sorted by partition, with the keys again on their own.
void Router::find_destinations(std::span<const JoinKey> keys, JoinKey in_block, StoredRow row,
                               Side side) {
    destinations_.clear();
    for (JoinKey key : keys) {
        key ^= in_block;
        if (const auto hot = plan_.grids.find(key & ~kKeyFlags); hot != plan_.grids.end()) {
            add_cells(key, hot->second, row, side);
        } else {
            destinations_.emplace_back(pick(key, plan_.partition_count), key);
        }
    }
    std::ranges::sort(destinations_);
    keys_.clear();
    for (const auto& [partition, key] : destinations_) {
        keys_.push_back(key);
    }
}

void Router::add_cells(JoinKey key, const Grid& grid, StoredRow row, Side side) {
    const uint64_t chance = mix(row.header().order + hash_bytes(row.payload(), row.header().rank));
    if (side == Side::Right) {
        for (const std::vector<uint32_t>& line : grid) {
            add(line[pick(chance, line.size())], key);
        }
        return;
    }
    const uint32_t stripe = pick(chance, grid.size());
    for (uint32_t column = 0; column < grid[stripe].size(); ++column) {
        add(grid[stripe][column], column != stripe ? key | kTwoSided : key);
    }
    for (size_t line = stripe + 1; plan_.is_self_join && line < grid.size(); ++line) {
        add(grid[line][stripe], key | kTwoSided | kRightSide);
    }
}

}  // namespace simjoin
