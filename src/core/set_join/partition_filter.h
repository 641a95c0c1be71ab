// The partition-based join of Deng, Li, Wen and Feng (PVLDB 2015). A hash cuts the universe, and
// so every set, into segments; each segment is indexed as it is and with each element left out.
// allocation.h tells which of them a probe must look for.
#pragma once

#include <cstdint>
#include <vector>

#include "core/base/hashed_lists.h"
#include "core/filter/allocation.h"
#include "core/filter/size_groups.h"
#include "core/matcher/tuning.h"
#include "core/set_join/set_filter.h"

namespace simjoin {

class PartitionFilter final : public SetFilterIndex {
  public:
    // Indexes one value in `stride`, which above 1 serves only to estimate the filter's cost.
    PartitionFilter(const ValueTable& table, const Threshold& threshold, Allocation allocation,
                    uint32_t stride = 1);

    static size_t memory_per_value(const Threshold& threshold, uint32_t size);

    void begin_class(const SetTargets& targets) override;
    void find(const SetProbe& probe, SetCandidates& candidates) override;
    size_t memory() const override;

  private:
    struct Postings {
        HashedLists lists;
        std::vector<uint32_t> values;

        void build(const std::vector<uint64_t>& keys, const std::vector<uint32_t>& owners);
        std::span<const uint32_t> find(uint64_t key) const;
    };

    struct Group : SizeGroup {
        bool is_indexed;
        Postings segments;
        Postings deletions;
    };

    // A group, as the current class of probes meets it.
    struct Target {
        const Group* group;
        uint32_t begin;
        uint32_t end;
        uint32_t max_differences;
    };

    void index_group(Group& group, const ValueTable& table, uint32_t stride);
    void cut(std::span<const uint32_t> tokens, uint32_t block, uint32_t segment_count);
    template <typename Visit>
    void for_each_neighbour_list(const Group& group, uint32_t segment, Visit visit) const;
    std::span<const uint8_t> allocate(const Group& group, uint32_t needed);

    Threshold threshold_;
    Allocation allocation_;
    std::vector<Group> groups_;

    uint32_t block_ = 0;
    uint32_t probe_size_ = 0;
    std::vector<Target> targets_;

    // The set last cut: the key of each segment, and the hashes of its elements as linked lists.
    std::vector<uint64_t> keys_;
    std::vector<uint32_t> first_element_;
    std::vector<uint32_t> next_element_;
    std::vector<uint64_t> element_hashes_;

    Allocator allocator_;
    std::vector<uint64_t> first_costs_;
    std::vector<uint64_t> second_costs_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
