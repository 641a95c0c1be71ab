#include "core/join/clusters.h"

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
    JoinEngine engine(spec, host, source, nullptr);
    for (auto results = engine.probe_results(); const ProbeResult* result = results.next();) {
        Batch& indexed = *result->meeting->indexed;
        result->meeting->matcher->skip_linked([this, &indexed](uint32_t a, uint32_t b) {
            pacer_.spend();
            return first_row(indexed.rows_of(a).front().order()) ==
                   first_row(indexed.rows_of(b).front().order());
        });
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
    std::optional<int64_t> first;
    for (bool has_more = true; has_more;) {
        Batch batch(spec.threshold.measure(), spec.equality, {spec.memory / 8});
        has_more = source.read(batch);
        for (const Row& row : batch.rows()) {
            first = first.value_or(row.order());
            link(*first, row.order());
        }
    }
}

int64_t Clusters::first_row(int64_t row) {
    while (row < std::ssize(earlier_) && earlier_[row] != row) {
        row = earlier_[row] = earlier_[earlier_[row]];
    }
    return row;
}

void Clusters::link(int64_t a, int64_t b) {
    pacer_.spend();
    if (std::max(a, b) >= kMaxRows) {
        throw Error(ErrorKind::LimitExceeded,
                    "too many rows to cluster: the limit is " + std::to_string(kMaxRows),
                    "Cluster the distinct values, or one block of rows at a time.");
    }
    while (std::ssize(earlier_) <= std::max(a, b)) {
        append(earlier_, static_cast<uint32_t>(earlier_.size()));
        leads_.push_back(false);
        pacer_.spend();
    }
    const int64_t first_a = first_row(a);
    const int64_t first_b = first_row(b);
    if (first_a != first_b) {
        earlier_[std::max(first_a, first_b)] = static_cast<uint32_t>(std::min(first_a, first_b));
        leads_[std::min(first_a, first_b)] = true;
    }
}

}  // namespace simjoin
