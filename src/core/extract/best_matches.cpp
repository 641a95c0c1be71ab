#include "core/extract/best_matches.h"

#include <map>

#include "core/base/paced_sort.h"

namespace simjoin {

uint32_t choose_best_matches(std::vector<EntityMatch>& open, uint32_t frontier,
                             const ExtractOptions& options, std::vector<EntityMatch>& chosen) {
    SIMJOIN_ASSERT(options.matches != Matches::All);
    const auto rivalry_of = [&](const EntityMatch& match) {
        return options.matches == Matches::Exclusive ? 0 : match.entity;
    };
    paced_sort(open, [&](const EntityMatch& a, const EntityMatch& b) {
        return rivalry_of(a) != rivalry_of(b) ? rivalry_of(a) < rivalry_of(b)
                                              : is_better(a, b, options);
    });

    InterruptPacer pacer;
    uint32_t settled = frontier;
    size_t kept = 0;
    std::map<uint32_t, uint32_t> start_by_end;
    for (size_t at = 0; at < open.size();) {
        const uint32_t rivalry = rivalry_of(open[at]);
        // A match is in doubt if it reaches past the frontier, or into a better one that is in
        // doubt. Such matches therefore cover the document from this place to the frontier.
        uint32_t doubtful_from = frontier;
        start_by_end.clear();
        for (; at < open.size() && rivalry_of(open[at]) == rivalry; ++at) {
            const EntityMatch match = open[at];
            SIMJOIN_ASSERT(match.start <= frontier);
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
