#include "core/matcher/shortcuts.h"

#include "core/base/hash.h"

namespace simjoin {

bool Shortcuts::is_linked(uint32_t value) const {
    if (!cluster_of_) {
        return false;
    }
    const int64_t cluster = cluster_of_(value);
    return cluster == own_cluster_ ||
           (!matches_->empty() && cluster == cluster_of_(matches_->back().value));
}

void Shortcuts::search_between_runs(std::vector<Run>& runs, uint32_t count, const ValueAt& value_at,
                                    const Search& search) {
    // One of the values outside the runs, each as likely as another.
    uint32_t picked = count;
    uint32_t outside = 0;
    const auto search_gap = [&](uint32_t begin, uint32_t end) {
        if (begin < end) {
            search(begin, end);
            outside += end - begin;
            const auto place = static_cast<uint32_t>(mix(++lists_searched_) % outside);
            picked = place < end - begin ? begin + place : picked;
        }
    };
    uint32_t done = 0;
    for (const Run& run : runs) {
        if (run.begin >= count) {
            break;
        }
        search_gap(done, run.begin);
        done = std::min(run.end, count);
        const uint32_t length = is_linked(value_at(run.begin)) ? 0 : done - run.begin;
        for (uint32_t at = 0;
             at < length && !search(run.begin + at, run.begin + std::min(length, step_from(at)));) {
            at = step_from(at);
        }
    }
    search_gap(done, count);
    // So the runs are sought anew only as often as the lack of them wastes time.
    if (picked < count && is_linked(value_at(picked))) {
        find_runs(runs, count, value_at);
    }
}

void Shortcuts::find_runs(std::vector<Run>& runs, uint32_t count, const ValueAt& value_at) const {
    constexpr uint32_t kShortestRun = 16;
    std::vector<Run> found;
    auto known = runs.begin();
    for (uint32_t at = 0; at < count;) {
        const uint32_t begin = at;
        const int64_t cluster = cluster_of_(value_at(at));
        do {
            at = known != runs.end() && known->begin == at ? known++->end : at + 1;
        } while (at < count && cluster_of_(value_at(at)) == cluster);
        if (at - begin >= kShortestRun) {
            found.push_back({begin, at});
        }
    }
    runs.erase(runs.begin(), known);
    runs.insert(runs.begin(), found.begin(), found.end());
}

}  // namespace simjoin
