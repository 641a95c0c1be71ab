// What a join of a small sample with itself tells about the join of all the values.
#pragma once

#include <functional>

#include "core/batch/batch.h"
#include "core/batch/meeting.h"

namespace simjoin {

// Values to draw a sample from. Each lasts until the next is asked for.
struct ValueSource {
    size_t count;
    std::function<InputRow(size_t)> at;
};

// The batch and the scratch space must outlive the source.
ValueSource values_of(const Batch& batch, std::vector<SetElement>& scratch);

// Whether a large join of such values has a match for each row. Finding the owner of each then
// costs more than partitions save.
bool matches_are_dense(const JoinSpec& spec, MatcherFactory& matchers, const ValueSource& values,
                       size_t memory);

// Whether a semi or anti self-join of so many values like these has dozens of matches for each. It
// is then faster to look for each pair both ways round, and stop at a row's first.
bool repays_stopping_early(const JoinContext& context, const ValueSource& values, uint64_t count,
                           size_t memory);

// Whether the filters are so weak at the spec's threshold that a probe is compared in full with a
// fair share of its block.
bool verifies_many(const JoinSpec& spec, JoinHost& host, const ValueSource& values, size_t memory);

}  // namespace simjoin
