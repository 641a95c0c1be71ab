#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/arena.h"
#include "core/base/large_vector.h"

namespace simjoin {

// The directory of a read-only inverted index: from the hash of a key to a range of the caller's
// postings. Keys are not stored, so a range may hold other keys' postings too. Two bits for each
// key in a bucket turn most absent keys away without a look at the postings.
class HashedLists {
  public:
    struct Bucket {
        uint32_t begin = 0;
        uint32_t tags = 0;
    };
    struct Range {
        uint32_t begin;
        uint32_t end;

        uint32_t size() const { return end - begin; }
    };

    static constexpr size_t kBytesPerPosting = sizeof(Bucket) / 2;

    // Calls place(i, at) to put the posting for hashes[i] at position `at`. A list keeps its order.
    template <typename Place>
    void build(std::span<const uint64_t> hashes, Place place) {
        constexpr size_t kLookAhead = 16;
        const size_t count = hashes.size();
        const uint64_t bucket_count = bucket_count_ = count / 2 + 1;
        grow_to(buckets_, bucket_count + 1);
        Bucket* const buckets = buckets_.data();
        const auto bucket_for = [&](size_t i) {
            return buckets + number_of(hashes[i], bucket_count);
        };
        InterruptPacer pacer;
        for (size_t i = 0; i < count; ++i) {
            __builtin_prefetch(bucket_for(std::min(i + kLookAhead, count - 1)));
            Bucket* bucket = bucket_for(i);
            *bucket = {bucket->begin + 1, bucket->tags | tags_of(hashes[i])};
            pacer.spend();
        }
        uint32_t end = 0;
        for (Bucket& bucket : buckets_) {
            squared_sizes_ += static_cast<double>(bucket.begin) * bucket.begin;
            bucket.begin = end += bucket.begin;
            pacer.spend();
        }
        for (size_t i = count; i-- > 0;) {
            __builtin_prefetch(bucket_for(i - std::min(i, kLookAhead)));
            place(i, --bucket_for(i)->begin);
            pacer.spend();
        }
    }

    const Bucket* bucket_of(uint64_t hash) const {
        return &buckets_[number_of(hash, bucket_count_)];
    }

    static bool may_hold(const Bucket* bucket, uint64_t hash) {
        return (~bucket->tags & tags_of(hash)) == 0;
    }
    static Range range_of(const Bucket* bucket) { return {bucket[0].begin, bucket[1].begin}; }

    Range find(uint64_t hash) const {
        const Bucket* bucket = bucket_of(hash);
        return may_hold(bucket, hash) ? range_of(bucket) : Range{0, 0};
    }

    // The size of the list that holds a typical posting.
    double typical_list_size() const {
        return squared_sizes_ / std::max(1U, buckets_.back().begin);
    }

    size_t memory() const { return memory_of(buckets_); }

  private:
    static size_t number_of(uint64_t hash, uint64_t count) { return (hash >> 32) * count >> 32; }
    static uint32_t tags_of(uint64_t hash) {
        return 1U << (hash >> 27 & 31) | 1U << (hash >> 22 & 31);
    }

    std::vector<Bucket> buckets_;
    uint64_t bucket_count_ = 0;
    double squared_sizes_ = 0;
};

}  // namespace simjoin
