#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <unordered_map>

namespace simjoin {

// Keeps clustering from taking time in proportion to the pairs. Where a long list of candidates
// begins with a run of values that are already in one cluster, one match among them is as good as
// all of them.
class LinkedRuns {
  public:
    using AreLinked = std::function<bool(uint32_t, uint32_t)>;

    // The function tells whether two indexed values are known to be in one cluster.
    explicit LinkedRuns(AreLinked are_linked) : are_linked_(std::move(are_linked)) {}

    // Has the run searched, by `search(begin, end)`, until that says it found a match. Returns the
    // position from which the list is still to be searched. `list` is the same for every call
    // about the same values, of which only more or fewer may be wanted.
    template <typename ValueAt, typename Search>
    uint32_t search_run(const void* list, uint32_t count, ValueAt value_at, Search search) {
        if (count < kShortestList) {
            return 0;
        }
        uint32_t& known = run_lengths_[list];
        while (known < count && are_linked_(value_at(0), value_at(known))) {
            ++known;
        }
        const uint32_t run = std::min(known, count);
        for (uint32_t begin = 0; begin < run;) {
            const uint32_t end = std::min(run, 4 * begin + 8);
            begin = search(begin, end) ? run : end;
        }
        return run;
    }

  private:
    static constexpr uint32_t kShortestList = 128;

    AreLinked are_linked_;
    std::unordered_map<const void*, uint32_t> run_lengths_;
};

}  // namespace simjoin
