#pragma once

#include "core/batch/batch.h"
#include "core/matcher/spec.h"

namespace simjoin {

// Whether a sample of the batch's values match each other so often that a large join of such values
// has a match for each row. Finding the owner of each then costs more than partitions save.
bool matches_are_dense(const Batch& batch, const JoinSpec& spec, MatcherFactory& matchers,
                       size_t memory);

}  // namespace simjoin
