#pragma once

#include <span>
#include <vector>

#include "core/filter/signature_scan.h"
#include "core/rows/stored_row.h"

namespace simjoin {

struct Match {
    uint32_t value;
    double score;
};

// Compares the few values that meet under one key, with no index: by signature, and then in full.
class PairTest {
  public:
    // What two values of some sizes may differ in: characters or elements that only one has.
    struct Limits {
        uint32_t max_missing;
        uint32_t max_extra;
    };

    virtual ~PairTest() = default;

    // Suits the signatures to values like these. Must come before sign().
    virtual void fit(std::span<const StoredRow> /*sample*/) {}

    // Signatures can be compared only with others from the same call.
    virtual void sign(std::span<const StoredRow> values, uint64_t* signatures) = 0;

    // A second signature, for groups in which the first lets many through. Returns the most bits in
    // which two of them differ for each edit, or 0 if the measure has none.
    virtual uint32_t sign_order(std::span<const StoredRow> /*values*/, uint64_t* /*signatures*/) {
        return 0;
    }

    // For a measure that one signature a value cannot bound. If screens(), then screen() takes the
    // place of the scan of signatures. Its arguments are positions among the values that were last
    // signed, and it writes the positions that pass, ascending and counted from `begin`.
    virtual bool screens() const { return false; }
    virtual size_t screen(uint32_t /*probe*/, uint32_t /*begin*/, uint32_t /*end*/,
                          uint32_t* /*positions*/) {
        return 0;
    }

    // For sizes that are partners.
    virtual Limits limits(uint32_t probe_size, uint32_t size) const = 0;

    // Appends the candidates that match. They are one or more positions of values, all of the size
    // that the limits are for.
    virtual void verify(StoredRow probe, const StoredRow* values,
                        std::span<const uint32_t> candidates, Limits limits,
                        std::vector<Match>& matches) = 0;

    virtual size_t memory() const { return 0; }
};

}  // namespace simjoin
