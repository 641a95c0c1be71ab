#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/edit_join/segment_index.h"
#include "core/filter/substring_hash.h"

namespace simjoin {

// Finds the lists of strings that share a segment with a probe. Probes of one length all look up
// the same substrings, so that is planned once, and done for several at a time.
class SegmentLookups {
  public:
    // Of a probe and one of its look-ups, in the order in which they are made.
    static constexpr uint64_t turn_of(uint32_t probe, uint32_t lookup) {
        return uint64_t{probe} << 32 | lookup;
    }

    struct List {
        uint64_t turn;
        const uint64_t* signatures;
        const uint32_t* values;
        uint32_t count;
        // Whether the probe is in the index, and the list ends just before it.
        bool ends_at_probe;
    };

    // Forgets the look-ups that were planned.
    void begin_class(const ValueTable& table, const SizeClass& probes);

    // Adds the look-ups in the indexes of some strings, unless a scan of them is cheaper.
    bool plan(std::span<const SegmentIndex> segments, const SizeClass& strings, uint32_t max_edits,
              bool with_swaps, bool holds_probes);

    uint32_t count() const { return static_cast<uint32_t>(lookups_.size()); }

    // The probe's lists, followed by one of a later turn. Probes come in ascending order.
    const List* lists_of(uint32_t probe) {
        if (probe >= found_end_) {
            find_lists_from(probe);
        }
        while (next_list_->turn < turn_of(probe, 0)) {
            ++next_list_;
        }
        return next_list_;
    }

    // Saves lists_of() passing over those before this one.
    void resume_at(const List* list) { next_list_ = list; }

    size_t memory() const { return memory_of(lookups_, swapped_lookups_, tries_, hits_, lists_); }

  private:
    // A substring of the probe to look for among one segment.
    struct Lookup {
        const SegmentIndex* index;
        uint64_t hash_power;
        uint32_t start;
        uint32_t length;
        // Whether the substring is the probe's own segment in that index.
        bool finds_probe;
    };

    struct Try {
        const HashedLists::Bucket* bucket;
        uint64_t hash;
        uint64_t turn;
    };

    void hash_lookups(uint32_t probe, Try* tries);
    void find_lists_from(uint32_t probe);

    const ValueTable* table_ = nullptr;
    SizeClass probes_ = {};
    std::vector<Lookup> lookups_;
    std::vector<uint32_t> swapped_lookups_;

    SubstringHashes hashes_;
    std::vector<Try> tries_;
    std::vector<const Try*> hits_;
    // Of some probes that end at found_end_.
    std::vector<List> lists_;
    const List* next_list_ = nullptr;
    uint32_t found_end_ = 0;
    InterruptPacer pacer_;
};

}  // namespace simjoin
