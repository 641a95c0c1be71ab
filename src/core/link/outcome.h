// From the probabilities of pairs of records to the links or groups of rows.
#pragma once

#include <span>
#include <vector>

#include "core/link/link.h"
#include "core/link/records.h"
#include "core/link/work.h"

namespace simjoin {

struct JudgedPairs {
    const RecordTable& table;
    const LinkOptions& options;
    const LinkModel& model;
    const Records& records;
    SearchWidth search;
    std::span<const RecordPair> pairs;
    std::span<const double> probabilities;
};

std::vector<Membership> group_rows(const JudgedPairs& judged, const LinkWork& work);

// The rows of each pair that is likely enough, as far as the verdicts and the relation allow.
std::vector<Link> links_of_pairs(const JudgedPairs& judged, const LinkWork& work);

// Every left row of a group with every right one.
std::vector<Link> links_within_groups(const JudgedPairs& judged, const LinkWork& work);

}  // namespace simjoin
