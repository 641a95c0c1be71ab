#include "core/index_search/hits.h"

#include <algorithm>

#include "core/base/radix_sort.h"

namespace simjoin::index {
namespace {

constexpr auto kRowOf = [](const Hit& hit) -> RowId { return hit.row; };

}  // namespace

HitCollector::HitCollector(const Threshold& threshold, HitList& hits)
    : HitSink(threshold), hits_(hits) {
    hits_.clear();
}

void HitCollector::add(const Hit& hit) {
    hits_.push_back(hit);
}

void HitCollector::tidy() {
    if (hits_.size() >= tidy_from_) {
        finish();
        tidy_from_ = std::max(tidy_from_, 2 * hits_.size());
    }
}

void HitCollector::finish() {
    radix_sort_distinct(hits_, kRowOf);
}

const Hit* find_row(const HitList& hits, RowId row) {
    const auto found = std::ranges::lower_bound(hits, row, {}, kRowOf);
    return found != hits.end() && found->row == row ? &*found : nullptr;
}

void intersect(HitList& hits, const HitList& others) {
    size_t kept = 0;
    auto other = others.begin();
    for (const Hit hit : hits) {
        while (other != others.end() && other->row < hit.row) {
            ++other;
        }
        if (other != others.end() && other->row == hit.row) {
            hits[kept++] = {hit.row, hit.is_exact != 0 && other->is_exact != 0, hit.cost};
        }
    }
    hits.resize(kept);
}

}  // namespace simjoin::index
