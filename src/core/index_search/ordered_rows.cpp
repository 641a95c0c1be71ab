#include "core/index_search/ordered_rows.h"

#include <algorithm>
#include <cmath>

namespace simjoin::index {

OrderedRows::OrderedRows(NearestHits nearest, CostOf cost_of)
    : nearest_(std::move(nearest)), cost_of_(std::move(cost_of)) {}

OrderedRows::OrderedRows(std::optional<NearestHits> nearest, const HitList& wanted, CostOf cost_of)
    : nearest_(std::move(nearest)),
      cost_of_(std::move(cost_of)),
      wanted_(&wanted),
      is_found_(wanted.size()) {}

std::optional<RowId> OrderedRows::next() {
    constexpr auto kFurther = [](const Hit& a, const Hit& b) { return kNearer(b, a); };
    while (waiting_.empty() || waiting_.front().cost > least_to_come_) {
        const std::optional<Hit> hit = next_wanted();
        if (!hit) {
            least_to_come_ = INFINITY;
            break;
        }
        least_to_come_ = nearest_ ? nearest_->least_to_come() : hit->cost;
        if (const std::optional<double> cost =
                hit->is_exact != 0 ? hit->cost : cost_of_(hit->row)) {
            waiting_.push_back({hit->row, true, *cost});
            std::ranges::push_heap(waiting_, kFurther);
        }
        check_interrupts();
    }
    if (waiting_.empty()) {
        return {};
    }
    std::ranges::pop_heap(waiting_, kFurther);
    const RowId row = waiting_.back().row;
    waiting_.pop_back();
    return row;
}

std::optional<Hit> OrderedRows::next_wanted() {
    if (wanted_ == nullptr) {
        return nearest_->next();
    }
    for (InterruptPacer pacer; found_ < wanted_->size(); pacer.spend()) {
        if (!nearest_) {
            return Hit{(*wanted_)[found_++].row, false, kLeastCost};
        }
        const std::optional<Hit> hit = nearest_->next();
        if (!hit) {
            break;
        }
        // The number of a dead row can come up again, and must not count for a live one.
        const Hit* match = find_row(*wanted_, hit->row);
        if (match != nullptr && !is_found_[match - wanted_->data()]) {
            is_found_[match - wanted_->data()] = true;
            ++found_;
            return hit;
        }
    }
    return {};
}

}  // namespace simjoin::index
