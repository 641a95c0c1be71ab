#include "core/link/verdicts.h"

#include <algorithm>
#include <map>
#include <optional>

#include "core/base/error.h"
#include "core/base/large_vector.h"
#include "core/base/radix_sort.h"
#include "core/groups/groups.h"

namespace simjoin {

void check_verdicts(const RecordTable& table, const LinkOptions& options) {
    const auto refuse = [&](uint32_t a, uint32_t b, std::string_view problem) {
        const auto id_of = [&](uint32_t row) {
            return options.id_of ? options.id_of(row) : std::to_string(row);
        };
        throw Error(ErrorKind::InvalidArgument,
                    "the verdicts imply that " + id_of(a) + " and " + id_of(b) + " match, " +
                        std::string(problem),
                    "Matches carry over from row to row. Correct or remove one of the verdicts.");
    };
    Groups matched;
    for (const Verdict& verdict : options.known) {
        SIMJOIN_ASSERT(verdict.a < table.rows() && verdict.b < table.rows());
        if (verdict.is_match) {
            matched.link(verdict.a, verdict.b);
        }
    }
    // By group and source, or by group and side where the relation allows one row of that side.
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> only_rows;
    const auto claim = [&](uint32_t row, uint32_t source, std::string_view problem) {
        const uint32_t only =
            only_rows.try_emplace({matched.first_of(row), source}, row).first->second;
        if (only != row) {
            refuse(only, row, problem);
        }
    };
    for (const auto& [a, b, is_match] : options.known) {
        check_interrupts();
        if (!is_match) {
            if (matched.first_of(a) == matched.first_of(b)) {
                refuse(a, b, "but one says that they do not");
            }
            continue;
        }
        if (a != b &&
            (table.labels[a].block != table.labels[b].block || table.labels[a].block == kMissing)) {
            refuse(a, b, "but they are not in one block");
        }
        for (const uint32_t row : {a, b}) {
            const bool is_left = row < table.left_rows;
            if (!table.has_two_sources && table.labels[row].source != kMissing) {
                claim(row, table.labels[row].source, "but they are of one source");
            } else if (options.relation == LinkRelation::OneToOne ||
                       options.relation ==
                           (is_left ? LinkRelation::OneToMany : LinkRelation::ManyToOne)) {
                claim(row, is_left ? 0 : 1, "but the relation does not let them share a partner");
            }
        }
    }
}

std::vector<KnownPair> add_known_pairs(std::span<const Verdict> verdicts, const Records& records,
                                       bool makes_groups, CandidatePairs& candidates) {
    std::map<uint64_t, std::optional<bool>> by_pair;
    for (const Verdict& verdict : verdicts) {
        check_interrupts();
        RecordPair pair{records.record_of(verdict.a), records.record_of(verdict.b), 0};
        if (makes_groups ? pair.a > pair.b : records.side(pair.a) == 1) {
            std::swap(pair.a, pair.b);
        }
        if (pair.a != pair.b && records.block(pair.a) == records.block(pair.b) &&
            records.block(pair.a) != kMissing) {
            std::optional<bool>& said =
                by_pair.try_emplace(pair.key(), verdict.is_match).first->second;
            said = said == verdict.is_match ? said : std::nullopt;
            append(candidates.pairs, pair);
        }
    }
    // This sort is stable, so a pair that was found keeps its likeness.
    const auto key_of = [](const RecordPair& pair) { return pair.key(); };
    radix_sort(candidates.pairs, key_of);
    const auto repeats = std::ranges::unique(candidates.pairs, {}, key_of);
    candidates.pairs.erase(repeats.begin(), repeats.end());

    std::vector<KnownPair> known;
    for (const auto& [key, is_match] : by_pair) {
        check_interrupts();
        if (is_match) {
            const auto pair = std::ranges::lower_bound(candidates.pairs, key, {}, key_of);
            known.push_back({static_cast<size_t>(pair - candidates.pairs.begin()), *is_match});
        }
    }
    return known;
}

}  // namespace simjoin
