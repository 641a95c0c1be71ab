// What a host tells the join engine, gives it, and learns from it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "core/matcher/matcher.h"
#include "core/matcher/team.h"
#include "core/matcher/tuning.h"
#include "core/measure/set_element.h"
#include "core/measure/threshold.h"
#include "core/rows/row.h"

namespace simjoin {

// Keeps only pairs whose left row has the lower order, or not the higher one.
enum class PairOrder : uint8_t { Any, LeftBefore, LeftNotAfter };

struct JoinSpec {
    Threshold threshold;
    size_t memory;
    Tuning tuning = {};
    const ElementEquality* equality = nullptr;

    // The rest apply to a join of two sources.
    // For a measure that is not symmetric: the side that its matcher must be built over.
    std::optional<Side> indexed_side = {};
    PairOrder pair_order = PairOrder::Any;
    // For outer and anti joins: also return each left row that the host never marked as matched.
    bool returns_unmatched = false;
    // For semi and anti joins: a left row that has been marked is offered no more matches.
    // A pair that the host has refused may be offered again.
    bool one_match_is_enough = false;
    // For a TopJoin, and not for a JoinEngine: if not 0, only each left row's best matches. Ties
    // go to the right row of lower order.
    uint32_t top = 0;
    // Left rows are read this many at a time at most. Parallel workers share them out evenly if it
    // is small.
    size_t max_chunk_rows = size_t{1} << 18;
    // For a join that will be run again: a right side that fits is indexed, however large.
    bool keeps_right_resident = false;

    // The other processes of a parallel join, each of which reads a share of both sides.
    Team* team = nullptr;
    // Whether a pair may come more than once, which saves finding the key that owns it.
    bool allows_repeats = false;
    // For clusters, which allow repeats: the present cluster of the row with this order. A pair
    // may be left out if others link its rows.
    std::function<int64_t(int64_t order)> cluster_of = {};

    // Set by the engine: whether a self-join also wants values of one row, and how many more times
    // the rows may be partitioned.
    bool pairs_row_with_itself = false;
    uint32_t partition_depth = 3;

    bool tracks_left() const { return returns_unmatched || one_match_is_enough; }
};

// How the rows of a join meet. Schedule::choose_strategy() describes each, and chooses.
enum class JoinStrategy : uint8_t {
    Undecided,
    SelfInMemory,
    RightInMemory,
    LeftInMemory,
    Partitions,
    Batches,
};

// As EXPLAIN shows it, where the left side is the outer one.
constexpr const char* strategy_name(JoinStrategy strategy) {
    switch (strategy) {
        case JoinStrategy::SelfInMemory:
            return "Self in Memory";
        case JoinStrategy::RightInMemory:
            return "Inner in Memory";
        case JoinStrategy::LeftInMemory:
            return "Outer in Memory";
        case JoinStrategy::Partitions:
            return "Partitions";
        case JoinStrategy::Batches:
            return "Batches";
        case JoinStrategy::Undecided:
            break;
    }
    return "Undecided";
}

struct JoinStatistics {
    JoinStrategy strategy = JoinStrategy::Undecided;
    FilterCounts filter;
    const char* filter_name = "";
    uint64_t batches = 0;  // indexes built, and partitions joined
    size_t peak_memory = 0;
    uint64_t peak_disk = 0;  // JoinHost::peak_disk(), so also of the host's earlier joins

    uint64_t rows_done = 0;
    uint64_t rows_in_all = 0;  // 0 while unknown
};

// An external sort of records by a key, in the host's temporary files. Equal keys come in any
// order.
class Sorter {
  public:
    virtual ~Sorter() = default;

    virtual void add(int64_t key, std::string_view record) = 0;
    virtual void sort() = 0;

    // The record is aligned to 4 bytes, and lasts until the next call.
    virtual bool next(int64_t& key, std::string_view& record) = 0;

    // Remembers the position of the record that next() will return, and goes back to it.
    virtual void mark() = 0;
    virtual void restore() = 0;
};

class JoinHost {
  public:
    virtual ~JoinHost() = default;

    virtual std::unique_ptr<MatcherFactory> make_matchers(const JoinSpec& spec,
                                                          bool is_self_join) = 0;

    // Asked for only by a join that outgrows its memory.
    virtual std::unique_ptr<Sorter> make_sorter(size_t memory) = 0;
    virtual std::unique_ptr<TempFile> make_file() = 0;

    // The most bytes that this process has had in temporary files at once: in those of its sorters,
    // its own, and those that it has written for a team.
    virtual uint64_t peak_disk() const { return 0; }

    // Called for every value that is probed, and for every partition.
    virtual void report_progress(const JoinStatistics& /*statistics*/) {}
};

}  // namespace simjoin
