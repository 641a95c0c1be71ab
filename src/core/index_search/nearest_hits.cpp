#include "core/index_search/nearest_hits.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/paced_sort.h"

namespace simjoin::index {
namespace {

constexpr size_t kBatchGrowth = 16;

// The loosest threshold that only a better score passes, unless none is better.
Threshold threshold_below(Measure measure, double cost) {
    return {measure, counts_edits(measure) ? std::max(cost - 1, 0.0) : std::nextafter(-cost, 1.0)};
}

void merge_into(HitList& list, const HitList& more) {
    const auto middle = list.insert(list.end(), more.begin(), more.end());
    std::inplace_merge(list.begin(), middle, list.end(), kByRow);
}

}  // namespace

// Keeps the nearest hits among those that have not been returned yet, as a heap in the batch. Once
// that is full it takes only better ones: ties are left to the next pass, as most are never wanted.
class NearestHits::BestHits final : public HitSink {
  public:
    BestHits(NearestHits& rows, const Threshold& threshold, size_t capacity)
        : HitSink(threshold), rows_(rows), heap_(rows.batch_), capacity_(capacity) {}

    bool is_full() const { return heap_.size() == capacity_; }
    bool takes_few() const override { return true; }

    void add(const Hit& hit) override {
        if ((is_full() && hit.cost >= heap_.front().cost) || rows_.has_returned(hit)) {
            return;
        }
        if (is_full()) {
            std::ranges::pop_heap(heap_, kNearer);
            heap_.pop_back();
        }
        heap_.push_back(hit);
        std::ranges::push_heap(heap_, kNearer);
        if (is_full()) {
            threshold_ = threshold_below(rows_.measure_, heap_.front().cost);
            has_enough_ = heap_.front().cost <= rows_.least_cost_;
        }
    }

  private:
    const NearestHits& rows_;
    std::vector<Hit>& heap_;
    size_t capacity_;
};

NearestHits::NearestHits(Searcher& searcher, const Threshold& floor, size_t expected,
                         size_t max_batch)
    : searcher_(searcher),
      measure_(floor.measure()),
      descent_(searcher.descend(floor)),
      expected_(expected),
      max_batch_(max_batch),
      search_size_(std::min(max_batch, kBatchGrowth + expected)),
      least_cost_(counts_edits(measure_) ? 0 : -1) {
    if (searcher.has_quick_searches() && !searcher.prefers_scan(expected)) {
        thresholds_ = searcher.quick_thresholds(measure_);
        std::ranges::reverse(thresholds_);
    }
}

std::optional<Hit> NearestHits::next() {
    while (next_ == batch_.size()) {
        if (exhausted_) {
            return {};
        }
        batch_.clear();
        next_ = 0;
        least_cost_ = std::max(least_cost_, least_unsearched_);
        descent_ ? descend_further() : thresholds_.empty() ? scan_further() : search_further();
    }
    // A weak bound can come late. The searches that passed over the row prove the better one.
    Hit hit = batch_[next_++];
    hit.cost = least_cost_ = std::max(least_cost_, hit.cost);
    return hit;
}

double NearestHits::least_to_come() const {
    return next_ == batch_.size() ? std::max(least_cost_, least_unsearched_) : least_cost_;
}

bool NearestHits::has_returned(const Hit& hit) const {
    return hit.cost < scanned_cost_ || find_row(scanned_ties_, hit.row) != nullptr ||
           find_row(searched_, hit.row) != nullptr;
}

void NearestHits::descend_further() {
    HitCollector collector(Threshold::loosest(measure_), batch_);
    least_unsearched_ = descent_->send_next(collector);
    exhausted_ = std::isinf(least_unsearched_);
    collector.finish();
    std::erase_if(batch_, [&](const Hit& hit) { return has_returned(hit); });
    settle_batch();
}

// A search that finds more rows than it has room for is made again, with more room.
void NearestHits::search_further() {
    const Threshold threshold = thresholds_.back();
    bool found_all = true;
    if (searcher_.has_close_bounds()) {
        BestHits best(*this, threshold, search_size_);
        exhausted_ = searcher_.search(best) && !best.is_full();
        found_all = !best.is_full();
        sort_distinct(batch_, kByRow);
    } else {
        HitCollector collector(threshold, batch_);
        exhausted_ = searcher_.search(collector);
        collector.finish();
        std::erase_if(batch_, [&](const Hit& hit) { return has_returned(hit); });
    }
    if (found_all) {
        thresholds_.pop_back();
        least_unsearched_ = counts_edits(measure_) ? threshold.limit() + 1 : kLeastCost;
    } else {
        search_size_ = std::min(max_batch_, kBatchGrowth * search_size_);
    }
    settle_batch();
}

void NearestHits::settle_batch() {
    merge_into(searched_, batch_);
    if (!std::ranges::is_sorted(batch_, kNearer)) {
        paced_sort(batch_, kNearer);
    }
}

void NearestHits::scan_further() {
    const bool is_expected = batch_size_ == 0 && expected_ > searched_.size();
    batch_size_ =
        std::min(max_batch_, is_expected ? expected_ - searched_.size()
                                         : kBatchGrowth * std::max<size_t>(batch_size_, 1));
    BestHits best(*this, Threshold::loosest(measure_), batch_size_);
    searcher_.scan(best);
    exhausted_ = !best.is_full();
    if (best.has_enough()) {
        // It stopped early, and a row that it did not reach may have a weaker bound than these.
        sort_distinct(batch_, kByRow);
        settle_batch();
        return;
    }
    sort_distinct(batch_, kNearer);
    if (!batch_.empty()) {
        if (std::exchange(scanned_cost_, batch_.back().cost) < batch_.back().cost) {
            scanned_ties_.clear();
        }
        const auto ties = std::ranges::lower_bound(batch_, scanned_cost_, {}, &Hit::cost);
        merge_into(scanned_ties_, {ties, batch_.end()});
    }
}

}  // namespace simjoin::index
