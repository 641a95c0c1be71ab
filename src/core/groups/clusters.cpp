#include "core/groups/clusters.h"

#include <optional>

#include "core/base/error.h"
#include "core/base/large_vector.h"
#include "core/join/engine.h"

namespace simjoin {

Clusters::Clusters(const JoinSpec& spec, JoinHost& host, RowSource& source) {
    if (spec.threshold.accepts_everything()) {
        link_everything(spec, source);
        return;
    }
    // A value that matches anything also matches itself, so its rows are linked in the meeting of
    // its batch with itself, and its first row can stand for them in any other.
    JoinSpec linking = spec;
    linking.allows_repeats = true;
    linking.cluster_of = [this](int64_t row) {
        pacer_.spend();
        return first_row(row);
    };
    JoinEngine engine(linking, host, source, nullptr);
    for (auto results = engine.probe_results(); const ProbeResult* result = results.next();) {
        GroupedRows& indexed = *result->meeting->indexed;
        const int64_t first = result->probe_rows.front().order();
        for (const Row& row : result->probe_rows.subspan(1)) {
            link(first, row.order());
        }
        for (const Match& match : result->matches) {
            link(first, indexed.rows_of(match.value).front().order());
        }
    }
}

void Clusters::link_everything(const JoinSpec& spec, RowSource& source) {
    // For each block, a row of it.
    std::vector<std::optional<uint32_t>> members;
    for (bool has_more = true; has_more;) {
        Batch batch(spec.threshold.measure(), spec.equality, {share::kProbes.of(spec.memory)});
        has_more = source.read(batch);
        batch.seal(RowRank::Any);
        for (uint32_t value = 0; value < batch.values().count(); ++value) {
            const size_t block = batch.block_of(value);
            while (members.size() <= block) {
                append(members, {});
                pacer_.spend();
            }
            for (const Row& row : batch.rows_of(value)) {
                link(members[block] ? *members[block] : row.order(), row.order());
                members[block] = row.order();
            }
        }
    }
}

void Clusters::link(int64_t a, int64_t b) {
    if (std::max(a, b) >= kMaxRows) {
        throw Error(ErrorKind::LimitExceeded,
                    "too many rows to cluster: the limit is " + std::to_string(kMaxRows),
                    "Cluster the distinct values, or one block of rows at a time.");
    }
    groups_.link(static_cast<uint32_t>(a), static_cast<uint32_t>(b));
}

}  // namespace simjoin
