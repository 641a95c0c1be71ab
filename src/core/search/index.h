#pragma once

#include <optional>

#include "core/search/meta.h"
#include "core/search/token_order.h"
#include "core/search/training.h"
#include "core/search/tree.h"

namespace simjoin::search {

// One user's handle on an index. It caches only what can never change once it is written.
class Index {
  public:
    // Writes an empty index through a pager that has no pages yet.
    static void create(Pager& pager, const Meta& meta);

    explicit Index(Pager& pager) : pager_(pager), meta_(read_meta(pager)) {}

    const Meta& meta() const { return meta_; }

    // Notices if another user has trained the index. Call before each search or insert.
    void refresh();

    // Only for a trained index.
    const TokenOrder& order();

    Lane lane_count() const { return lane_count(meta_); }
    Tree tree(Lane lane) const { return {pager_, lane, SegmentScheme(meta_.max_edits)}; }

    // Freezes the token order, in one atomic step, unless another user has. Values that are
    // already in the unposted lane stay there.
    void train(const Sample& sample);

    // Trains on the unposted lane, if that has grown large enough to learn from.
    void train_if_due();

  private:
    static Lane lane_count(const Meta& meta);

    Pager& pager_;
    Meta meta_;
    std::optional<TokenOrder> order_;
};

}  // namespace simjoin::search
