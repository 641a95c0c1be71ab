// The reduce side of a shuffled join: from one task's records to the pairs that it owns.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "core/base/arena.h"
#include "plan.h"
#include "resident_join.h"
#include "task_values.h"

namespace simjoin::spark {

struct KeyLoad {
    Key key;
    double indexed_rows;
    double probe_rows;
    double candidates;  // pairs of different values
    double results;     // estimated
};

class Reducer {
  public:
    // The plan must outlive the reducer.
    explicit Reducer(const Plan& plan);

    // The rows of each side are numbered in the order in which they are added.
    void add(std::string_view records);

    // Either may be called once, after the last add(). A self-join's pairs are either way round.
    Generator<IndexPair> pairs();
    std::vector<KeyLoad> survey();

  private:
    struct Entry {
        Key key;
        uint32_t value;
        uint32_t row;
    };

    // One role's entries under one key, by value, and so by size.
    struct List {
        std::span<const Entry> entries;
        std::vector<uint32_t> values;
        std::vector<uint32_t> starts;

        // Takes the entries of the key, if there are any, from the front of `rest`.
        void take(std::span<const Entry>& rest, Key key);
        std::span<const Entry> rows(uint32_t position) const {
            return entries.subspan(starts[position], starts[position + 1] - starts[position]);
        }
    };

    // The indexed values of one size under the current key.
    struct Run {
        uint32_t size;
        uint32_t begin;
        uint32_t end;
    };

    void seal();
    bool next_key(bool needs_both_roles);
    SizeRange sizes_for(uint32_t probe) const;
    bool is_right_way_round(uint32_t probe, uint32_t indexed) const;
    bool owns(uint32_t probe, uint32_t indexed);
    std::optional<double> judge(uint32_t probe, uint32_t indexed);
    void prepare_scan();
    size_t scan(uint32_t position);
    Generator<IndexPair> value_pairs();
    double estimate_results();

    const Plan& plan_;
    std::unique_ptr<KeyScheme> scheme_;
    SignatureScan scan_ = signature_scan();

    Arena records_;
    TaskValues values_;
    std::array<std::vector<uint32_t>, 2> tags_;
    std::vector<Entry> index_entries_;
    std::vector<Entry> probe_entries_;

    std::span<const Entry> later_indexed_;
    std::span<const Entry> later_probes_;
    Key key_ = 0;
    List indexed_;
    List probes_;
    std::vector<Run> runs_;
    std::vector<uint64_t> signatures_;
    std::vector<uint32_t> passed_;
    std::vector<IndexPair> found_;

    std::optional<uint32_t> schemes_probe_;
    ValueParser probe_parser_;
    ValueParser indexed_parser_;
};

}  // namespace simjoin::spark
