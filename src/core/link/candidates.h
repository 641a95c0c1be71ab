// Finds each record's likest neighbours. The search is not exact: a record reads the lists of its
// rarest keys within a budget, and only those that share most with it are compared in full.
#pragma once

#include <vector>

#include "core/link/records.h"
#include "core/link/work.h"
#include "core/link_model/judge.h"
#include "core/link_model/model.h"

namespace simjoin {

// In a large table, a record can afford only a few candidates.
enum class SearchWidth : uint8_t { Wide, Narrow };

struct CandidatePairs {
    SearchWidth search = SearchWidth::Wide;
    // Distinct, in the order of their keys.
    std::vector<RecordPair> pairs;
    // One for each record.
    std::vector<Surroundings> surroundings;
};

// Unless groups are to be made, only a left and a right record are paired.
CandidatePairs find_candidates(const LinkModel& model, const Records& records, bool makes_groups,
                               const LinkWork& work);

}  // namespace simjoin
