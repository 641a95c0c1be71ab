#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "core/matcher/spec.h"

namespace simjoin::pg {

// What EXPLAIN ANALYZE reports. It holds no pointers, so workers can leave it in shared memory.
struct JoinFigures {
    std::array<char, 32> filter_name;
    JoinStrategy strategy;
    uint64_t candidates;
    uint64_t verified;
    uint64_t batches;
    uint64_t peak_memory;
    uint64_t disk_size;

    static JoinFigures of(const JoinStatistics& statistics) {
        JoinFigures figures = {{},
                               statistics.strategy,
                               statistics.filter.candidates,
                               statistics.filter.verified,
                               statistics.batches,
                               statistics.peak_memory,
                               0};
        std::string_view(statistics.filter_name)
            .copy(figures.filter_name.data(), figures.filter_name.size() - 1);
        return figures;
    }

    // Work adds up over scans and workers, and disk space over workers. Batches and memory are
    // those of the largest.
    void add(const JoinFigures& other) {
        if (other.batches > batches || filter_name[0] == '\0') {
            filter_name = other.filter_name;
        }
        if (other.batches > batches || strategy == JoinStrategy::Undecided) {
            strategy = other.strategy;
        }
        candidates += other.candidates;
        verified += other.verified;
        disk_size += other.disk_size;
        batches = std::max(batches, other.batches);
        peak_memory = std::max(peak_memory, other.peak_memory);
    }
};

}  // namespace simjoin::pg
