// The reduce side of a partitioned join: from the records of a partition to its matches.
#pragma once

#include <memory>
#include <vector>

#include "core/partition/crowded_key.h"
#include "core/rows/partition_file.h"

namespace simjoin {

class Reducer {
  public:
    // Besides its record.
    static constexpr size_t kMemoryPerKey = sizeof(KeyEntry) + sizeof(uint32_t);

    // The matchers and the scheme must outlive the reducer. In a self-join the context has no
    // order.
    Reducer(const JoinContext& context, const MatcherFactory& matchers, KeyScheme& scheme,
            NestedJoin nested_join);

    // The largest partition that it joins without splitting it.
    static size_t capacity(size_t memory);

    // The records are in memory, aligned to 8 and with a readable word after them.
    Generator<ProbeResult> results(std::string_view records, size_t key_count);

    // A partition of any size. It is read whole before the first result, and `when_read` called.
    Generator<ProbeResult> results(PartitionReader partition, std::function<void()> when_read,
                                   uint64_t seed = 0);

  private:
    struct Split;

    void sort_entries(std::string_view records, size_t key_count);
    void sort_bucket(const char* records, std::span<KeyEntry> entries);
    void fit_test(const char* records);
    std::span<const KeyEntry> next_group(const char* records, size_t& at);
    Split split(PartitionReader partition, TempFile& file, uint64_t seed);
    size_t memory() const;

    JoinContext context_;
    KeyScheme& scheme_;
    NestedJoin nested_join_;
    Ownership ownership_;
    KeyGroup group_;
    bool is_fitted_ = false;
    RecordBuffer records_;
    std::vector<KeyEntry> entries_;
    std::vector<uint32_t> bucket_ends_;
    std::vector<KeyEntry> sorted_;
    std::vector<Match> matches_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
