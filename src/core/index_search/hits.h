#pragma once

#include <vector>

#include "core/index/index.h"
#include "core/measure/threshold.h"

namespace simjoin::index {

// A row that matches, or that may and must be checked against the table.
struct Hit {
    RowId row : 63;
    RowId is_exact : 1;
    // as_cost() of its score by the search's measure. A lower bound unless the hit is exact.
    double cost;
};

constexpr auto kByRow = [](const Hit& a, const Hit& b) { return a.row < b.row; };
constexpr auto kNearer = [](const Hit& a, const Hit& b) {
    return a.cost != b.cost ? a.cost < b.cost : a.row < b.row;
};

// Where a search sends its hits, some of them more than once.
class HitSink {
  public:
    explicit HitSink(const Threshold& threshold) : threshold_(threshold) {}
    virtual ~HitSink() = default;

    // May grow stricter as hits arrive.
    const Threshold& threshold() const { return threshold_; }

    // Whether it may come to have enough, and whether it has: no further hit could be better.
    virtual bool takes_few() const { return false; }
    bool has_enough() const { return has_enough_; }

    // Called with a page locked, so it must be quick.
    virtual void add(const Hit& hit) = 0;
    // Called now and then with no page locked.
    virtual void tidy() {}

  protected:
    Threshold threshold_;
    bool has_enough_ = false;
};

// Hits in the order of their rows, each row once.
//
// A row's number is not the row: once a vacuum has removed a row, a later search can find the same
// number with another value. Neither is visible to the reader, so it may keep or drop either, but
// must never count on the number to come up only once.
using HitList = std::vector<Hit>;

class HitCollector final : public HitSink {
  public:
    // Fills `hits`, which is a HitList once finish() has been called.
    HitCollector(const Threshold& threshold, HitList& hits);

    void add(const Hit& hit) override;
    void tidy() override;
    void finish();

  private:
    HitList& hits_;
    size_t tidy_from_ = 1 << 16;
};

const Hit* find_row(const HitList& hits, RowId row);

// Keeps the rows that both lists have.
void intersect(HitList& hits, const HitList& others);

}  // namespace simjoin::index
