#pragma once

#include <functional>
#include <memory>

#include "core/base/generator.h"
#include "core/partition/key_group.h"

namespace simjoin {

// A set of the eight kinds of row under a key: each combination of roles, on either side.
using RowKinds = uint32_t;

constexpr RowKinds kind_of(JoinKey key) {
    return 1U << (key & (kIndexRole | kProbeRole | kRightSide));
}

struct CrowdedKey {
    JoinKey key;
    RowKinds kinds;
    // Reads the key's rows of some kinds.
    std::function<std::unique_ptr<RowSource>(RowKinds)> open;
};

// Joins the rows under one key as a join of their own, and keeps the pairs that the key owns. Its
// filters are fitted to these rows, so they pass over what all of them share, and a long list is in
// effect split again.
Generator<ProbeResult> join_crowded_key(JoinContext context, NestedJoin join, KeyScheme& scheme,
                                        CrowdedKey crowded);

}  // namespace simjoin
