#include "core/extract_filter/candidates.h"

#include <algorithm>
#include <tuple>

#include "core/base/paced_sort.h"

namespace simjoin {
namespace {

// Verification passes over a few starts faster than it takes up another range.
constexpr uint32_t kNearby = 8;

bool are_near(const Candidate& a, const Candidate& b) {
    return a.first <= b.last + kNearby && b.first <= a.last + kNearby;
}

void widen(Candidate& range, const Candidate& other) {
    range.first = std::min(range.first, other.first);
    range.last = std::max(range.last, other.last);
}

}  // namespace

void Candidates::add(uint32_t entity, int64_t first, int64_t last) {
    if (last < 0 || first >= start_count_) {
        return;
    }
    const Candidate range = {entity, static_cast<uint32_t>(std::max<int64_t>(first, 0)),
                             static_cast<uint32_t>(std::min<int64_t>(last, start_count_ - 1))};
    uint32_t& latest = latest_[entity];
    if (latest < ranges_.size() && ranges_[latest].entity == entity &&
        (ranges_.size() >= capacity_ || are_near(ranges_[latest], range))) {
        widen(ranges_[latest], range);
    } else {
        latest = static_cast<uint32_t>(ranges_.size());
        ranges_.push_back(range);
    }
}

void Candidates::finish() {
    paced_sort(ranges_, [](const Candidate& a, const Candidate& b) {
        return std::tie(a.entity, a.first) < std::tie(b.entity, b.first);
    });
    size_t kept = 0;
    for (const Candidate& range : ranges_) {
        if (kept > 0 && ranges_[kept - 1].entity == range.entity &&
            are_near(ranges_[kept - 1], range)) {
            widen(ranges_[kept - 1], range);
        } else {
            ranges_[kept++] = range;
        }
    }
    ranges_.resize(kept);
}

}  // namespace simjoin
