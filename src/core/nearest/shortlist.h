// The best matches of left rows that meet the right side a piece at a time.
#pragma once

#include <memory>
#include <string>

#include "core/base/bytes.h"
#include "core/join/engine.h"
#include "core/nearest/ranked_rows.h"

namespace simjoin {

// One left row with its best matches so far, all in one record that can wait in a file.
class Shortlist {
  public:
    Shortlist(Measure measure, uint32_t top) : measure_(measure), top_(top) {}

    // Starts on a row with no matches, or on one whose record has been kept.
    void start(const Row& left);
    void resume(int64_t order, std::string_view record);

    // Each takes in matches, best first, that it has not seen before. The record is of the same
    // row.
    void add(std::span<const RankedRow> matches);
    void merge(std::string_view record);

    int64_t order() const { return order_; }
    std::string_view record() const { return record_; }
    bool is_full() const { return header_of(record_).count == top_; }
    double last_score() const { return header_of(record_).last_score; }

    // Best first.
    Generator<RowPair> pairs() const;

  private:
    // The left row's payload follows, and then the matches, each with its payload.
    struct Header {
        double last_score;
        uint32_t count;
        uint32_t payload_size;
    };

    static Header header_of(std::string_view record) { return take<Header>(record); }
    static std::string_view matches_of(std::string_view record) {
        return record.substr(sizeof(Header) + header_of(record).payload_size);
    }
    void merge_matches(std::string_view offered);

    Measure measure_;
    uint32_t top_;
    int64_t order_ = 0;
    std::string record_;
    std::string offered_;
    std::string merged_;
};

// Brings together the shortlists that each left row has had. Its files follow the left rows,
// however many lists those have, if the order of a row is its place in its source.
class ShortlistSorter {
  public:
    // The host must outlive the sorter.
    ShortlistSorter(Measure measure, uint32_t top, JoinHost& host, size_t memory)
        : measure_(measure), top_(top), host_(host), memory_(memory) {}

    void add(const Shortlist& list);

    // One for each row, in their order. It empties the sorter.
    Generator<Shortlist> merged();

  private:
    Measure measure_;
    uint32_t top_;
    JoinHost& host_;
    size_t memory_;
    std::unique_ptr<Sorter> sorter_;
    int64_t list_count_ = 0;
    int64_t last_order_ = 0;
};

// The next two give each left row that has a match once, with its best context.spec.top matches.
// The sources must outlive the generator.

// By an ordinary join, which finds every match within the threshold.
Generator<Shortlist> best_by_join(JoinContext context, RowSource& left, RowSource& right);

// By a pass over the left rows for each batch of right rows. A row carries its shortlist from pass
// to pass, and looks only for matches that would enter it. If both sides are sorted by block, a
// pass takes only the left rows of its own blocks.
Generator<Shortlist> best_by_passes(JoinContext context, RowSource& left, RowSource& right,
                                    bool are_sorted);

}  // namespace simjoin
