#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/base/arena.h"
#include "core/base/prefetch.h"
#include "core/link/work.h"
#include "core/link_model/model.h"
#include "core/record/record_table.h"

namespace simjoin {

// A record stands for all the rows of one side and block that have the same row text. Records are
// numbered in the order of a hash. So nothing that follows depends on the order of the rows, and
// the first records are a random sample.
class Records {
  public:
    // Of the model, only the ways of reading are used.
    Records(const LinkModel& model, const RecordTable& table, const LinkWork& work);

    uint32_t size() const { return static_cast<uint32_t>(records_.size()); }
    std::string_view text(uint32_t record) const { return records_[record].text; }
    void prefetch(uint32_t record) const {
        prefetch_memory(text(record).data());
        prefetch_memory(text(record).data() + text(record).size() / 2);
        prefetch_memory(text(record).data() + text(record).size());
    }
    // Some time before prefetch().
    void prefetch_place(uint32_t record) const { prefetch_memory(&records_[record]); }
    // 0 for the left source, or the only one.
    int side(uint32_t record) const { return is_right_[record] ? 1 : 0; }
    // kMissing if the record can match nothing.
    uint32_t block(uint32_t record) const { return records_[record].block; }

    bool has_sources() const { return !sources_.empty(); }
    // Whether all the rows of both are from one source, so that none of them can match.
    bool share_their_source(uint32_t a, uint32_t b) const {
        return has_sources() && sources_[a] == sources_[b] && sources_[a] != kMissing;
    }

    // In the order of their keys.
    std::span<const uint32_t> rows(uint32_t record) const {
        const size_t end = record + 1 < size() ? records_[record + 1].first_row : rows_.size();
        return {rows_.data() + records_[record].first_row, rows_.data() + end};
    }
    uint32_t record_of(uint32_t row) const { return record_of_[row]; }

    // How many pairs of records lie in one block, on opposite sides or anywhere.
    double possible_pairs(bool across_sides) const { return possible_pairs_[across_sides]; }
    size_t text_bytes() const { return text_bytes_; }
    size_t memory() const {
        return texts_.memory() + memory_of(records_, rows_, record_of_, sources_);
    }

  private:
    struct Record {
        std::string_view text;
        uint32_t block;
        uint32_t first_row;
    };

    void find_sources(const RecordTable& table);
    void count_possible_pairs(size_t blocks);

    Arena texts_ = Arena::of_huge_pages();
    size_t text_bytes_ = 0;
    std::vector<Record> records_;
    std::vector<bool> is_right_;
    std::vector<uint32_t> rows_;
    std::vector<uint32_t> record_of_;
    // For each record: kMissing unless its rows have one source. Empty if no row has any.
    std::vector<uint32_t> sources_;
    std::array<double, 2> possible_pairs_{};
};

// Two records. In a link that makes no groups `a` is the left one, and otherwise the lesser.
struct RecordPair {
    uint32_t a;
    uint32_t b;
    float likeness;

    uint64_t key() const { return uint64_t{a} << 32 | b; }
};

}  // namespace simjoin
