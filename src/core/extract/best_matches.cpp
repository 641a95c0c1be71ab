#include "core/extract/best_matches.h"

#include <map>

#include "core/base/paced_sort.h"

namespace simjoin {

uint32_t choose_best_matches(std::vector<EntityMatch>& open, uint32_t frontier, Measure measure,
                             std::vector<EntityMatch>& chosen) {
    paced_sort(open, [measure](const EntityMatch& a, const EntityMatch& b) {
        return a.entity != b.entity ? a.entity < b.entity : is_better(a, b, measure);
    });

    InterruptPacer pacer;
    uint32_t settled = frontier;
    size_t kept = 0;
    std::map<uint32_t, uint32_t> start_by_end;
    for (size_t at = 0; at < open.size();) {
        const uint32_t entity = open[at].entity;
        // Each doubtful match reaches the frontier or another one, so together they cover all
        // from here on.
        uint32_t doubtful_from = frontier;
        start_by_end.clear();
        for (; at < open.size() && open[at].entity == entity; ++at) {
            const EntityMatch match = open[at];
            pacer.spend();
            const auto next = start_by_end.upper_bound(match.start);
            if (next != start_by_end.end() && next->second < match.end()) {
                continue;
            }
            if (match.end() > doubtful_from) {
                doubtful_from = std::min(doubtful_from, match.start);
                open[kept++] = match;
            } else {
                start_by_end.emplace_hint(next, match.end(), match.start);
                chosen.push_back(match);
            }
        }
        settled = std::min(settled, doubtful_from);
    }
    open.resize(kept);
    return settled;
}

}  // namespace simjoin
