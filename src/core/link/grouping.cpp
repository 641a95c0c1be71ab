#include "core/link/grouping.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>
#include <unordered_map>

#include "core/base/large_vector.h"
#include "core/base/radix_sort.h"
#include "core/groups/groups.h"

namespace simjoin {
namespace {

// A power that is the same on every processor.
float to_sixteenths(uint32_t base, int sixteenths) {
    float power = 1;
    auto root = static_cast<float>(base);
    for (int bit = 8; bit > 0; bit /= 2) {
        root = std::sqrt(root);
        power *= (sixteenths & bit) != 0 ? root : 1;
    }
    return power;
}

class Agglomeration {
  public:
    Agglomeration(uint32_t members, float min_probability, SearchWidth search, SourceLists sources)
        : min_probability_(min_probability), search_(search), sources_(std::move(sources)) {
        grow_to(groups_, members);
    }

    // The edges must be all those of one connected component.
    void merge_component(std::span<const Edge> edges) {
        for (const Edge& edge : edges) {
            const float p = edge.probability;
            add_tie(edge.a, edge.b, {std::clamp(p, 0.F, 1.F), p, 1, p == kMustNotMatch});
        }
        for (const Edge& edge : edges) {
            offer(edge.a, edge.b);
        }
        while (!offers_.empty()) {
            const auto [strength, a, b] = offers_.top();
            offers_.pop();
            pacer_.spend(8);
            if (!ties_.contains(key_of(a, b))) {
                continue;
            }
            if (strength_of(a, b) != strength) {
                offer(a, b);
            } else if (!share_a_source(a, b)) {
                merge(a, b);
            }
        }
        for (const Edge& edge : edges) {
            for (const uint32_t member : {edge.a, edge.b}) {
                for (const uint32_t other : std::exchange(groups_[member].neighbours, {})) {
                    ties_.erase(key_of(member, other));
                    pacer_.spend();
                }
            }
        }
    }

    uint32_t group_of(uint32_t member) { return merged_.first_of(member); }

  private:
    struct Tie {
        float sum = 0;
        float best = 0;
        uint32_t judged = 0;
        bool is_forbidden = false;
    };
    struct Group {
        uint32_t size = 1;
        // Some may have merged into others since.
        std::vector<uint32_t> neighbours;
    };

    static uint64_t key_of(uint32_t a, uint32_t b) {
        return uint64_t{std::min(a, b)} << 32 | std::max(a, b);
    }

    void add_tie(uint32_t a, uint32_t b, Tie added) {
        const auto [entry, is_new] = ties_.try_emplace(key_of(a, b));
        Tie& tie = entry->second;
        tie = {tie.sum + added.sum, std::max(tie.best, added.best), tie.judged + added.judged,
               tie.is_forbidden || added.is_forbidden};
        if (is_new) {
            groups_[a].neighbours.push_back(b);
            groups_[b].neighbours.push_back(a);
        }
        pacer_.spend(8);
    }

    // A member has only so many candidates, and a true group has pairs with little in common. So
    // sizes count only up to a cap, and the pairs between two groups to the power of 11/16. After a
    // narrow search, a pair that was not found says little, and those that were judged say more.
    float strength_of(uint32_t a, uint32_t b) const {
        const Tie& tie = ties_.at(key_of(a, b));
        if (tie.is_forbidden || tie.best == kMustMatch) {
            return tie.is_forbidden ? kMustNotMatch : kMustMatch;
        }
        const uint32_t cap = search_ == SearchWidth::Narrow ? 2 : 8;
        const uint32_t pairs = std::min(groups_[a].size, cap) * std::min(groups_[b].size, cap);
        const float judged = search_ == SearchWidth::Narrow ? to_sixteenths(tie.judged, 14) : 0;
        return std::min(tie.best, tie.sum / std::max(to_sixteenths(pairs, 11), judged));
    }

    void offer(uint32_t a, uint32_t b) {
        if (const float strength = strength_of(a, b); strength >= min_probability_) {
            offers_.emplace(strength, a, b);
        }
        pacer_.spend(8);
    }

    bool share_a_source(uint32_t a, uint32_t b) {
        if (sources_.empty()) {
            return false;
        }
        const bool is_a_shorter = sources_[a].size() < sources_[b].size();
        return std::ranges::any_of(sources_[is_a_shorter ? a : b], [&](uint32_t source) {
            pacer_.spend();
            return std::ranges::binary_search(sources_[is_a_shorter ? b : a], source);
        });
    }

    void merge(uint32_t kept, uint32_t absorbed) {
        if (groups_[kept].neighbours.size() < groups_[absorbed].neighbours.size()) {
            std::swap(kept, absorbed);
        }
        merged_.link(kept, absorbed);
        groups_[kept].size += groups_[absorbed].size;
        if (!sources_.empty()) {
            std::vector<uint32_t> all;
            std::ranges::merge(sources_[kept], std::exchange(sources_[absorbed], {}),
                               std::back_inserter(all));
            pacer_.spend(all.size());
            sources_[kept] = std::move(all);
        }
        for (const uint32_t other : std::exchange(groups_[absorbed].neighbours, {})) {
            const auto tie = ties_.extract(key_of(absorbed, other));
            if (tie && other != kept) {
                add_tie(kept, other, tie.mapped());
                offer(kept, other);
            }
        }
    }

    float min_probability_;
    SearchWidth search_;
    SourceLists sources_;
    std::vector<Group> groups_;
    Groups merged_;
    std::unordered_map<uint64_t, Tie> ties_;
    std::priority_queue<std::tuple<float, uint32_t, uint32_t>> offers_;
    InterruptPacer pacer_;
};

}  // namespace

std::vector<uint32_t> make_groups(uint32_t members, std::span<const Edge> edges,
                                  double min_probability, SearchWidth search, SourceLists sources) {
    const auto least = static_cast<float>(min_probability);
    InterruptPacer pacer;
    Groups components;
    for (const Edge& edge : edges) {
        if (edge.probability >= least) {
            components.link(edge.a, edge.b);
        }
        pacer.spend();
    }
    std::vector<Edge> inner;
    for (const Edge& edge : edges) {
        const bool counts = search == SearchWidth::Narrow ||
                            edge.probability >= std::min(least, 0.02F) || edge.probability < 0;
        if (counts && components.first_of(edge.a) == components.first_of(edge.b)) {
            append(inner, edge);
        }
        pacer.spend();
    }
    const auto component_of = [&](const Edge& edge) {
        return uint64_t{components.first_of(edge.a)};
    };
    radix_sort(inner, component_of);

    Agglomeration agglomeration(members, least, search, std::move(sources));
    for (size_t start = 0, end = 0; start < inner.size(); start = end) {
        while (end < inner.size() && component_of(inner[end]) == component_of(inner[start])) {
            ++end;
        }
        agglomeration.merge_component(std::span(inner).subspan(start, end - start));
    }
    std::vector<uint32_t> groups;
    groups.reserve(members);
    for (uint32_t member = 0; member < members; ++member) {
        groups.push_back(agglomeration.group_of(member));
        pacer.spend();
    }
    return groups;
}

}  // namespace simjoin
