#include "core/link/outcome.h"

#include <algorithm>
#include <bit>
#include <map>
#include <set>

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/base/radix_sort.h"
#include "core/link/grouping.h"
#include "core/link_model/judge.h"

namespace simjoin {
namespace {

// A member is a set of equal rows that is sure to end up in one group. A record is one member,
// unless its rows have verdicts of their own, repeat a source, or say too little to match.
class Members {
  public:
    explicit Members(const JudgedPairs& judged) : judged_(judged), vocabulary_(judged.model) {
        const RecordTable& table = judged.table;
        grow_to(member_of_, table.rows());
        has_verdict_.resize(table.rows());
        for (const Verdict& verdict : judged.options.known) {
            has_verdict_[verdict.a] = has_verdict_[verdict.b] = true;
        }
        has_sources_ = table.has_source_labels();
        Profile profile(judged.model, vocabulary_);
        for (uint32_t record = 0; record < judged.records.size(); ++record) {
            append(starts_, size());
            double probability = 0;
            if (judged.records.rows(record).size() > 1 &&
                judged.records.block(record) != kMissing) {
                check_interrupts();
                profile.assign(judged.records.text(record));
                probability = probability_of_equal_rows(judged.model, profile);
            }
            append(equal_probabilities_, static_cast<float>(probability));
            split(record, probability > 0 && probability >= judged.options.min_probability);
        }
        append(starts_, size());
    }

    uint32_t size() const { return static_cast<uint32_t>(first_rows_.size()); }
    uint32_t member_of(uint32_t row) const { return member_of_[row]; }
    uint32_t first_row(uint32_t member) const { return first_rows_[member]; }
    float equal_probability(uint32_t record) const { return equal_probabilities_[record]; }

    SourceLists sources() {
        SourceLists lists(has_sources_ ? size() : 0);
        for (uint32_t row = 0; row < member_of_.size() && has_sources_; ++row) {
            if (const uint32_t source = judged_.table.labels[row].source; source != kMissing) {
                lists[member_of(row)].push_back(source);
            }
            pacer_.spend(8);
        }
        for (std::vector<uint32_t>& list : lists) {
            paced_sort(list);
        }
        return lists;
    }

    // Joins each member of one record to each of the other's, or to one if they are many.
    void add_edges(uint32_t a, uint32_t b, float probability, std::vector<Edge>& edges) {
        const uint64_t of_a = starts_[a + 1] - starts_[a];
        const uint64_t of_b = starts_[b + 1] - starts_[b];
        const bool are_few = of_a * of_b <= 64;
        for (uint32_t k = 0; k < (are_few ? of_a * of_b : std::max(of_a, of_b)); ++k) {
            const uint32_t x = starts_[a] + k % of_a;
            const uint32_t y = starts_[b] + (are_few ? k / of_a : a == b ? k / 2 : k % of_b);
            if (a != b || x > y) {
                append(edges, {x, y, probability});
            }
            pacer_.spend();
        }
    }

  private:
    // The nth row of each source goes to the nth member.
    void split(uint32_t record, bool rows_match) {
        const uint32_t first = size();
        std::map<uint32_t, uint32_t> rows_of_source;
        for (const bool is_alone : {false, true}) {
            for (const uint32_t row : judged_.records.rows(record)) {
                if (is_alone != (has_verdict_[row] || !rows_match)) {
                    continue;
                }
                const uint32_t source = has_sources_ ? judged_.table.labels[row].source : kMissing;
                member_of_[row] =
                    is_alone ? size() : first + (source == kMissing ? 0 : rows_of_source[source]++);
                if (member_of_[row] == size()) {
                    append(first_rows_, row);
                }
                pacer_.spend(4);
            }
        }
    }

    const JudgedPairs& judged_;
    LinkVocabulary vocabulary_;
    bool has_sources_ = false;
    std::vector<bool> has_verdict_;
    std::vector<uint32_t> member_of_;
    std::vector<uint32_t> first_rows_;
    // For each record.
    std::vector<uint32_t> starts_;
    std::vector<float> equal_probabilities_;
    InterruptPacer pacer_;
};

using RowPairs = std::set<std::pair<uint32_t, uint32_t>>;

// The pairs with this verdict, each with the lesser row first.
RowPairs pairs_judged(const LinkOptions& options, bool is_match) {
    RowPairs pairs;
    for (const Verdict& verdict : options.known) {
        check_interrupts();
        if (verdict.is_match == is_match && verdict.a != verdict.b) {
            pairs.insert(std::minmax(verdict.a, verdict.b));
        }
    }
    return pairs;
}

std::vector<Edge> edges_between(Members& members, const JudgedPairs& judged, const LinkWork& work) {
    std::vector<Edge> edges;
    for (const Verdict& verdict : judged.options.known) {
        if (verdict.a != verdict.b) {
            const auto [a, b] =
                std::minmax({members.member_of(verdict.a), members.member_of(verdict.b)});
            append(edges, {a, b, verdict.is_match ? kMustMatch : kMustNotMatch});
        }
    }
    radix_sort_distinct(edges, [](const Edge& edge) { return uint64_t{edge.a} << 32 | edge.b; });
    for (uint32_t record = 0; record < judged.records.size(); ++record) {
        if (members.equal_probability(record) > 0) {
            members.add_edges(record, record, members.equal_probability(record), edges);
        }
    }
    for (size_t i = 0; i < judged.pairs.size(); ++i) {
        members.add_edges(judged.pairs[i].a, judged.pairs[i].b,
                          static_cast<float>(judged.probabilities[i]), edges);
        work.need(4 * edges.size() * sizeof(Edge) + size_t{judged.table.rows()} * 96);
    }
    return edges;
}

void add_link(std::vector<Link>& links, Link link, const LinkWork& work) {
    work.need(2 * links.size() * sizeof(Link));
    append(links, link);
}

void sort_by_rows(std::vector<Link>& links) {
    radix_sort(links, [](const Link& link) { return uint64_t{link.left} << 32 | link.right; });
}

}  // namespace

std::vector<Membership> group_rows(const JudgedPairs& judged, const LinkWork& work) {
    Members members(judged);
    const std::vector<Edge> edges = edges_between(members, judged, work);
    const std::vector<uint32_t> groups = make_groups(
        members.size(), edges, judged.options.min_probability, judged.search, members.sources());

    // Each member's best edge. One within its group goes before any other.
    struct Best {
        bool is_within = false;
        float probability = -1;
        uint32_t row = kMissing;
    };
    std::vector<Best> best;
    grow_to(best, members.size());
    const RowPairs refused = pairs_judged(judged.options, false);
    InterruptPacer pacer;
    for (const Edge& edge : edges) {
        const uint32_t a = members.first_row(edge.a);
        const uint32_t b = members.first_row(edge.b);
        const bool is_within = groups[edge.a] == groups[edge.b];
        const float p = refused.contains(std::minmax(a, b)) ? 0 : std::min(edge.probability, 1.F);
        for (const auto& [member, row] : {std::pair(edge.a, b), std::pair(edge.b, a)}) {
            if (std::pair(is_within, p) >
                std::pair(best[member].is_within, best[member].probability)) {
                best[member] = {is_within, p, row};
            }
        }
        pacer.spend(4);
    }

    std::vector<Membership> rows;
    grow_to(rows, judged.table.rows());
    for (uint32_t record = 0; record < judged.records.size(); ++record) {
        // The rows of one member are tied to each other, but the first may tie it to the rest.
        const float equal = members.equal_probability(record);
        for (const uint32_t row : judged.records.rows(record)) {
            const Best& tie = best[members.member_of(row)];
            const uint32_t first = members.first_row(members.member_of(row));
            rows[row] = {0, row == first ? tie.row : first,
                         row == first ? std::max(tie.probability, 0.F) : equal};
            if (row != first && !tie.is_within) {
                rows[first] = {0, row, equal};
            }
            pacer.spend(4);
        }
    }
    std::vector<uint32_t> earliest(members.size(), kMissing);
    for (uint32_t row = 0; row < rows.size(); ++row) {
        uint32_t& group = earliest[groups[members.member_of(row)]];
        rows[row].group = group = std::min(group, row);
        pacer.spend();
    }
    return rows;
}

std::vector<Link> links_of_pairs(const JudgedPairs& judged, const LinkWork& work) {
    const LinkRelation relation = judged.options.relation.value_or(LinkRelation::ManyToMany);
    const bool is_left_single =
        relation == LinkRelation::OneToOne || relation == LinkRelation::ManyToOne;
    const bool is_right_single =
        relation == LinkRelation::OneToOne || relation == LinkRelation::OneToMany;
    const RowPairs confirmed = pairs_judged(judged.options, true);
    const RowPairs refused = pairs_judged(judged.options, false);
    std::vector<Link> links;
    // Rows that can take no more partners.
    std::vector<bool> is_full(judged.table.rows());
    const auto add = [&](uint32_t left, uint32_t right, double probability) {
        add_link(links, {left, right, probability}, work);
        is_full[left] = is_left_single;
        is_full[right] = is_right_single;
    };
    for (const auto& [left, right] : confirmed) {
        add(left, right, 1);
    }

    std::vector<uint32_t> likely;
    InterruptPacer pacer;
    for (uint32_t i = 0; i < judged.pairs.size(); ++i) {
        const RecordPair& pair = judged.pairs[i];
        if (judged.probabilities[i] >= judged.options.min_probability &&
            judged.records.side(pair.a) != judged.records.side(pair.b)) {
            append(likely, i);
        }
        pacer.spend();
    }
    radix_sort(likely,
               [&](uint32_t i) { return ~std::bit_cast<uint64_t>(judged.probabilities[i]); });
    for (const uint32_t i : likely) {
        const RecordPair& pair = judged.pairs[i];
        const bool is_a_left = judged.records.side(pair.a) == 0;
        std::span<const uint32_t> rights = judged.records.rows(is_a_left ? pair.b : pair.a);
        for (const uint32_t left : judged.records.rows(is_a_left ? pair.a : pair.b)) {
            while (!rights.empty() && is_full[rights.front()]) {
                rights = rights.subspan(1);
            }
            for (size_t at = 0; at < rights.size() && !is_full[left]; ++at) {
                const std::pair rows(left, rights[at]);
                if (!is_full[rows.second] && !confirmed.contains(rows) && !refused.contains(rows)) {
                    add(left, rows.second, judged.probabilities[i]);
                }
                pacer.spend();
            }
            pacer.spend();
        }
    }
    sort_by_rows(links);
    return links;
}

std::vector<Link> links_within_groups(const JudgedPairs& judged, const LinkWork& work) {
    const std::vector<Membership> rows = group_rows(judged, work);
    const RowPairs confirmed = pairs_judged(judged.options, true);
    std::vector<uint32_t> rights;
    for (uint32_t row = judged.table.left_rows; row < rows.size(); ++row) {
        append(rights, row);
    }
    const auto group_of = [&](uint32_t row) { return uint64_t{rows[row].group}; };
    radix_sort(rights, group_of);
    std::vector<Link> links;
    InterruptPacer pacer;
    for (uint32_t left = 0; left < judged.table.left_rows; ++left) {
        for (const uint32_t right :
             std::ranges::equal_range(rights, group_of(left), {}, group_of)) {
            // As sure as both are of their places in the group.
            const double probability = std::min(rows[left].probability, rows[right].probability);
            const double least = judged.options.min_probability;
            add_link(
                links,
                {left, right, confirmed.contains({left, right}) ? 1 : std::max(probability, least)},
                work);
            pacer.spend();
        }
        pacer.spend(16);
    }
    return links;
}

}  // namespace simjoin
