#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/dictionary/dictionary.h"
#include "core/extract_filter/candidates.h"

namespace simjoin {

// Between them, these cover each entity once.
struct Filters {
    std::vector<std::unique_ptr<CandidateFilter>> filters;
    // Entities that a match need share nothing with: candidates everywhere.
    std::vector<uint32_t> unfiltered;
};

// Gives each entity to the filter that the options name, or else to the one that should be fastest.
Filters build_filters(Dictionary& dictionary);

}  // namespace simjoin
