#include "core/partition/crowded_key.h"

namespace simjoin {
namespace {

constexpr RowKinds kIndexed = kind_of(kIndexRole);
constexpr RowKinds kProbes = kind_of(kProbeRole);
constexpr RowKinds kBoth = kind_of(kIndexRole | kProbeRole);

constexpr RowKinds on_the_right(RowKinds kinds) {
    return kinds << kRightSide;
}

// No right rows stands for a self-join.
struct KindPair {
    RowKinds left;
    RowKinds right;
};

// Between them they meet each probe with each indexed row, and no two rows twice.
constexpr std::array<KindPair, 3> kOneSided = {
    {{kBoth, 0}, {kProbes, kBoth | kIndexed}, {kBoth, kIndexed}}};
constexpr std::array<KindPair, 3> kTwoSides = {{{kBoth, on_the_right(kBoth | kIndexed | kProbes)},
                                                {kProbes, on_the_right(kBoth | kIndexed)},
                                                {kIndexed, on_the_right(kBoth | kProbes)}}};

}  // namespace

Generator<ProbeResult> join_crowded_key(JoinContext context, NestedJoin join, KeyScheme& scheme,
                                        CrowdedKey crowded) {
    // A probe that stops early must not have its few matches taken away.
    Ownership ownership(scheme, context.spec.allows_repeats || context.stops_at_first_match);
    context.is_under_key = true;
    context.spec.partition_depth -= context.spec.partition_depth > 0 ? 1 : 0;
    std::vector<Match> matches;
    for (const KindPair& pair : (crowded.key & kTwoSided) != 0 ? kTwoSides : kOneSided) {
        if ((crowded.kinds & pair.left) == 0 ||
            (pair.right != 0 && (crowded.kinds & pair.right) == 0)) {
            continue;
        }
        const std::unique_ptr<RowSource> left = crowded.open(pair.left);
        const std::unique_ptr<RowSource> right =
            pair.right != 0 ? crowded.open(pair.right) : nullptr;
        for (auto results = join(context, *left, right.get());
             const ProbeResult* found = results.next();) {
            ProbeResult result = *found;
            matches.assign(found->matches.begin(), found->matches.end());
            if (ownership.keep_owned(crowded.key, result, matches)) {
                co_yield result;
            }
        }
    }
}

}  // namespace simjoin
