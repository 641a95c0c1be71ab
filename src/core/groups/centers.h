// Groups that do not chain. Going through the rows in order, each becomes a member of the earlier
// center that it matches best, the earliest among equals, or else becomes a center itself.
//
// The centers are found first. Where matches are few, that takes one self-join, whose pairs are
// read in order. Where they prove to be many, the rows are halved: the centers of the first half
// are found, the rows of the second that match one are set aside, and the rest have their turn. So
// rows that all match are never paired up. A last join gives each member its best center.
#pragma once

#include <optional>
#include <vector>

#include "core/nearest/shortlist.h"
#include "core/rows/partition_file.h"

namespace simjoin {

class Centers {
  public:
    // The source's rows come in their order, which counts from 0. The host must outlive this.
    Centers(const JoinSpec& spec, JoinHost& host, RowSource& source);
    Centers(const Centers&) = delete;
    Centers& operator=(const Centers&) = delete;

    // The row's center, which may be the row itself. Rows are asked for in ascending order.
    int64_t first_row(int64_t row);

    // Of that row with its center, unless it is one.
    std::optional<double> score() const { return score_; }

    // False only for a center without members.
    bool has_later_rows(int64_t center) const {
        return center < std::ssize(is_matched_) && is_matched_[center];
    }

  private:
    class Writer;
    class Reader;

    struct Range {
        int64_t begin;
        int64_t end;
    };
    struct Chunk {
        int64_t last_row;
        ChunkPlace place;
    };

    void find_centers(Range rows);
    int64_t keep_first(JoinEngine& engine, std::span<Row> equal_rows);
    bool find_by_pairs(Range rows, int64_t most_pairs);
    void find_members(Range centers, Range rows);
    void assign_members();

    JoinSpec spec_;
    JoinHost& host_;
    SpillingFile file_;
    std::vector<Chunk> chunks_;

    // By row. One that the source has left out is no center either, as far as others can tell.
    std::vector<bool> may_be_center_;
    std::vector<bool> is_matched_;

    ShortlistSorter best_centers_;
    Generator<Shortlist> members_;
    const Shortlist* next_member_ = nullptr;
    std::optional<double> score_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
