#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/batch/meeting.h"
#include "core/filter/key_scheme.h"
#include "core/filter/signature_columns.h"
#include "core/matcher/cost_model.h"
#include "core/rows/record.h"

namespace simjoin {

// A row under one of its keys.
struct KeyEntry {
    JoinKey key;
    uint32_t offset;  // of the stored row among the records, in words
    uint32_t rank;

    StoredRow row(const char* records) const {
        return StoredRow(records + size_t{offset} * sizeof(uint64_t));
    }
};

// Whether there is a left row among these that has not matched.
inline bool lacks_match(std::span<const KeyEntry> entries, const char* records,
                        const LeftMarks& marks) {
    return std::ranges::any_of(entries, [&](const KeyEntry& entry) {
        return (entry.key & kRightSide) == 0 && !marks.has(entry.row(records).header().number);
    });
}

// Decides which key returns a pair that meets under several.
class Ownership {
  public:
    // Where repeats are allowed, every key returns it, unless its values are in one group of rows.
    Ownership(KeyScheme& scheme, bool allows_repeats)
        : scheme_(scheme), allows_repeats_(allows_repeats) {}

    // Drops what `key` does not own from a result whose matches are in the vector. Returns whether
    // anything is left.
    bool keep_owned(JoinKey key, ProbeResult& result, std::vector<Match>& matches);

  private:
    KeyScheme& scheme_;
    bool allows_repeats_;
    std::vector<SetElement> probe_elements_;
    std::vector<SetElement> indexed_elements_;
};

// The rows under one key, joined by a scan of their signatures.
class KeyGroup final : public GroupedRows {
  public:
    static constexpr size_t kMemoryPerEntry = 80;

    KeyGroup(const JoinContext& context, const MatcherFactory& matchers, const KeyScheme& scheme);

    PairTest& test() { return *test_; }

    // The entries are sorted by flags, rank and value. Returns false if nothing can come of them.
    bool load(const char* records, std::span<const KeyEntry> entries);

    // Whether an index of the group would be quicker than the scan.
    bool is_crowded();

    // Finds the next value with matches, which are left in the vector. Left rows are the probes.
    bool next(ProbeResult& result, std::vector<Match>& matches);

    // Must come before the rows of a result are used.
    void make_rows(ProbeResult& result);

    Value value_of(uint32_t value, std::vector<SetElement>& scratch) const override {
        return values_[value].value(scratch);
    }
    uint32_t block_of(uint32_t value) const override { return values_[value].header().block; }

    size_t memory() const;

  private:
    // Values of one side, role and size.
    struct Run {
        JoinKey flags;
        uint32_t size;
        uint32_t begin;
        uint32_t end;
    };
    // Two runs that may hold matches. A run that meets itself does so one way round.
    struct Target {
        uint32_t run;
        uint32_t other;
        PairTest::Limits limits;
        // Only values of the other run whose hash is no lower are met, from this one on.
        bool meets_higher_hashes;
        uint32_t first_met;
    };
    struct KnownLimits {
        uint64_t sizes = UINT64_MAX;
        std::optional<PairTest::Limits> limits;
    };

    const std::optional<PairTest::Limits>& limits_for(uint32_t probe_size, uint32_t size);
    const cost::PerValue& cost_for(uint32_t size);
    bool can_meet(const Run& probes, const Run& indexed) const;
    void find_targets();
    bool repays_columns() const;
    std::span<uint32_t> candidates(Target& target, uint32_t value);
    std::span<uint32_t> in_like_order(const Target& target, uint32_t value,
                                      std::span<uint32_t> passed) const;
    void make_rows_of(uint32_t value);
    bool has_own_pairs(const Run& run, uint32_t value);

    const JoinContext& context_;
    const KeyScheme& scheme_;
    std::unique_ptr<PairTest> test_;
    bool test_screens_ = test_->screens();
    SignatureScan scan_;
    SignatureSieve sieve_;
    std::array<KnownLimits, 512> known_limits_;
    uint32_t costed_size_ = UINT32_MAX;
    cost::PerValue cost_ = {};
    Meeting meeting_;

    const char* records_ = nullptr;
    std::span<const KeyEntry> entries_;
    std::vector<StoredRow> values_;
    std::vector<uint64_t> signatures_;
    std::vector<Run> runs_;
    std::vector<Target> targets_;
    uint64_t pair_count_ = 0;
    bool is_signed_ = false;
    SignatureColumns columns_;
    bool has_columns_ = false;
    std::vector<uint64_t> order_signatures_;
    uint32_t order_bits_per_edit_ = 0;
    std::vector<bool> has_rows_;
    std::vector<uint32_t> passed_;

    // Where next() has got to.
    uint32_t run_ = 0;
    uint32_t value_ = 0;
    size_t first_target_ = 0;
    double own_score_ = 0;
    InterruptPacer pacer_;
};

}  // namespace simjoin
