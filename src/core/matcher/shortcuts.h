// Lets a matcher leave out matches that nobody needs, so that values which all match each other do
// not take time in proportion to their pairs.
//
// - A semi or anti join needs one match that its host accepts. A probe stops after a few, and is
//   made again, for more, if all of them were refused.
// - Clustering needs one match in each cluster. Long lists are known as runs of values that are in
//   one cluster already, and a run is searched only until the probe is linked to it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <unordered_map>
#include <vector>

#include "core/matcher/pair_test.h"

namespace simjoin {

class Shortcuts {
  public:
    // Gives the present cluster of an indexed value. Clusters may merge, but never split.
    using ClusterOf = std::function<int64_t(uint32_t value)>;

    // For a semi or anti join, without `cluster_of`.
    explicit Shortcuts(ClusterOf cluster_of) : cluster_of_(std::move(cluster_of)) {}

    // The engine calls one of these before each probe, with the empty vector for its matches.
    void stop_after(size_t enough, const std::vector<Match>& matches) {
        matches_ = &matches;
        enough_ = enough;
        has_stopped_ = false;
    }
    void link_from(int64_t cluster, const std::vector<Match>& matches) {
        matches_ = &matches;
        own_cluster_ = cluster;
    }
    bool has_stopped() const { return has_stopped_; }

    // Whether the matcher may leave out the rest of this probe's matches.
    bool may_stop() { return has_stopped_ = matches_->size() >= enough_; }

    // Whether the probe is known to be in one cluster with this indexed value.
    bool is_linked(uint32_t value) const;

    // Has as much of a list of candidates searched as is needed, by `search(begin, end)`, which
    // returns whether it found a match there. Returns the position from which the matcher must
    // still search it. `list` is the same for every call about the same values, of which only more
    // or fewer may be wanted.
    template <typename ValueAt, typename Search>
    uint32_t search_list(const void* list, uint32_t count, ValueAt value_at, Search search) {
        if (may_stop()) {
            return count;
        }
        if (count < (cluster_of_ ? kShortestToLink : kShortestToStop)) {
            return 0;
        }
        if (cluster_of_) {
            search_between_runs(runs_[list], count, value_at, search);
            return count;
        }
        for (uint32_t begin = 0; begin < count && !may_stop(); begin = step_from(begin)) {
            search(begin, std::min(count, step_from(begin)));
        }
        return count;
    }

  private:
    using ValueAt = std::function<uint32_t(uint32_t position)>;
    using Search = std::function<bool(uint32_t begin, uint32_t end)>;

    struct Run {
        uint32_t begin;
        uint32_t end;
    };

    // A shorter list is searched whole in less time than a shortcut would save.
    static constexpr uint32_t kShortestToStop = 32;
    static constexpr uint32_t kShortestToLink = 128;

    // Steps grow, so that a list with no match in it takes only a few.
    static uint32_t step_from(uint32_t done) { return 4 * done + 16; }

    void search_between_runs(std::vector<Run>& runs, uint32_t count, const ValueAt& value_at,
                             const Search& search);
    void find_runs(std::vector<Run>& runs, uint32_t count, const ValueAt& value_at) const;

    ClusterOf cluster_of_;
    std::unordered_map<const void*, std::vector<Run>> runs_;
    uint64_t lists_searched_ = 0;

    const std::vector<Match>* matches_ = nullptr;
    size_t enough_ = SIZE_MAX;
    bool has_stopped_ = false;
    int64_t own_cluster_ = 0;
};

}  // namespace simjoin
