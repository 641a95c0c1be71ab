#pragma once

#include <algorithm>
#include <span>
#include <tuple>
#include <vector>

#include "core/base/large_vector.h"
#include "core/batch/batch.h"

namespace simjoin {

struct RankedRow {
    const Row* row;
    double score;
};

// Gives out the rows of matched values best first, and in their own order where they tie. Rows that
// are not asked for cost nothing, however often their value repeats.
class RankedRows {
  public:
    void assign(Measure measure, GroupedRows& rows, std::span<const Match> matches) {
        measure_ = measure;
        heap_.clear();
        for (const Match& match : matches.first(std::min<size_t>(matches.size(), 64))) {
            rows.prefetch_rows_of(match.value);
        }
        for (const Match& match : matches) {
            const std::span<const Row> found = rows.rows_of(match.value);
            append(heap_, {as_cost(measure, match.score), found.front().order(), found});
            std::push_heap(heap_.begin(), heap_.end(), is_worse);
            pacer_.spend(2);
        }
    }

    bool empty() const { return heap_.empty(); }

    RankedRow take() {
        SIMJOIN_ASSERT(!empty());
        std::pop_heap(heap_.begin(), heap_.end(), is_worse);
        Cursor& cursor = heap_.back();
        const RankedRow best = {cursor.rows.data(), as_cost(measure_, cursor.cost)};
        cursor.rows = cursor.rows.subspan(1);
        if (cursor.rows.empty()) {
            heap_.pop_back();
        } else {
            cursor.order = cursor.rows.front().order();
            std::push_heap(heap_.begin(), heap_.end(), is_worse);
        }
        pacer_.spend(16);
        return best;
    }

    // Up to so many, until the next call.
    std::span<const RankedRow> take_best(size_t count) {
        for (best_.clear(); best_.size() < count && !empty();) {
            append(best_, take());
        }
        return best_;
    }

  private:
    struct Cursor {
        double cost;
        int64_t order;
        std::span<const Row> rows;
    };

    static constexpr auto is_worse = [](const Cursor& a, const Cursor& b) {
        return std::tie(a.cost, a.order) > std::tie(b.cost, b.order);
    };

    Measure measure_ = {};
    std::vector<Cursor> heap_;
    std::vector<RankedRow> best_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
