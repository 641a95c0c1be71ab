#include "core/link/level_weights.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "core/link_model/judge.h"
#include "core/link_model/portable_math.h"

namespace simjoin {
namespace {

// What is supposed of matches and of random pairs, until the rows say otherwise.
constexpr LevelCounts kUsualForMatches = {.02, .01, .01, .02, .06, .08, .15, .01, .02, .02, .6, 0};
constexpr LevelCounts kUsualForOthers = {.6, .15, .1, .04, .01, .004, .002, .05, .02, .01, .014, 0};

double count_of_present(const LevelCounts& counts) {
    return std::accumulate(counts.begin(), counts.begin() + Level::Missing, 0.);
}

// The levels of each column, with each pair counted by its share.
template <typename ShareOf>
std::vector<LevelCounts> count_levels(const PairSample& sample, ShareOf share_of) {
    check_interrupts();
    std::vector<LevelCounts> counts(sample.random_levels.size());
    for (size_t i = 0; i < sample.size(); ++i) {
        const double share = sample.weights[i] * share_of(i);
        const auto columns = sample.columns_of(i);
        for (size_t c = 0; c < columns.size(); ++c) {
            counts[c][columns[c].level] += share;
        }
    }
    return counts;
}

double count_of_all(const LevelCounts& counts) {
    return count_of_present(counts) + counts[Level::Missing];
}

bool is_conflict(uint8_t level) {
    return level <= Level::PartlyAlike || (level >= Level::Near && level <= Level::Close);
}

struct TellingColumns {
    size_t date;
    size_t name;
};

// Whether, among the supposed matches, a conflict in either column makes one in the other likely.
bool conflict_together(const PairSample& sample, std::span<const double> probabilities,
                       TellingColumns telling) {
    check_interrupts();
    std::array<std::array<double, 2>, 2> counts{};
    for (size_t i = 0; i < sample.size(); ++i) {
        const uint8_t date = sample.columns_of(i)[telling.date].level;
        const uint8_t name = sample.columns_of(i)[telling.name].level;
        if (date != Level::Missing && name != Level::Missing) {
            counts[is_conflict(date)][is_conflict(name)] += sample.weights[i] * probabilities[i];
        }
    }
    const double both = counts[1][1];
    return both >= 3 && both > counts[1][0] &&
           both * counts[0][0] > 20 * counts[0][1] * counts[1][0] &&
           counts[0][0] > 2 * counts[0][1];
}

std::optional<TellingColumns> find_telling_columns(const PairSample& sample,
                                                   std::span<const double> probabilities,
                                                   const LinkModel& model) {
    const auto is_of_kind = [&](size_t c, ColumnKind kind) {
        return model.columns[c].reading.kind() == kind;
    };
    for (size_t date = 0; date < model.columns.size(); ++date) {
        for (size_t name = 0; name < model.columns.size() && is_of_kind(date, ColumnKind::Date);
             ++name) {
            if (is_of_kind(name, ColumnKind::Text) && !model.columns[name].is_address &&
                conflict_together(sample, probabilities, {date, name})) {
                return TellingColumns{date, name};
            }
        }
    }
    return std::nullopt;
}

}  // namespace

void estimate_level_weights(const PairSample& sample, std::span<const double> probabilities,
                            LinkModel& model) {
    const auto matches = count_levels(sample, [&](size_t i) { return probabilities[i]; });
    const auto others = count_levels(sample, [&](size_t i) { return 1 - probabilities[i]; });
    // So many imagined pairs steady the estimates of a table of a few rows.
    const double imagined_others = 200;
    const double imagined_matches = 5 * imagined_others / (sample.possible_pairs + imagined_others);
    const double pairs = sample.possible_pairs + 1;
    model.prior = portable::log((count_of_all(matches[0]) + 1) / (pairs + 1));
    // Two sources word a long text differently, so its levels would veto most matches. A lone table
    // needs vetoes against its variants, but here a row has only one partner in each source.
    if (sample.has_sources && model.columns.size() > 1 &&
        std::ranges::any_of(model.columns, &ColumnModel::is_long_text)) {
        model.prior += 5;
    }

    for (size_t c = 0; c < model.columns.size(); ++c) {
        const LevelCounts& random = sample.random_levels[c];
        const double drawn = count_of_all(random) + 1;
        const double usable = count_of_present(random) + 1;
        const double imagined = imagined_matches * 40;
        for (size_t level = 0; level < Level::Missing; ++level) {
            // Random pairs hold some matches, and too few of the rare levels, which the
            // candidates that are no matches then bound from below.
            const double supposed = imagined * kUsualForOthers[level];
            const double among_random =
                (random[level] - matches[c][level] / pairs * drawn + supposed) /
                (usable + imagined);
            const double among_candidates =
                (others[c][level] + 1) / (pairs * usable / drawn + 4 * imagined);
            const double u = std::min(std::max(among_random, among_candidates), 1.);
            const double m =
                (matches[c][level] + u + 0.02 + imagined_matches * kUsualForMatches[level]) /
                (count_of_present(matches[c]) + 1.22 + imagined_matches);
            model.columns[c].weights[level] = portable::log(level == Level::Equal ? m : m / u);
        }
    }
}

void estimate_relatives(const PairSample& sample, std::span<const double> probabilities,
                        LinkModel& model) {
    model.prior_against_relatives.reset();
    const auto telling = find_telling_columns(sample, probabilities, model);
    if (!telling) {
        return;
    }
    // Expectation maximisation, from the pairs that conflict in both.
    std::vector<double> related(sample.size());
    for (size_t i = 0; i < sample.size(); ++i) {
        const auto columns = sample.columns_of(i);
        related[i] =
            is_conflict(columns[telling->date].level) && is_conflict(columns[telling->name].level)
                ? 1
                : 0;
    }
    for (int round = 0; round < 6; ++round) {
        const auto matches =
            count_levels(sample, [&](size_t i) { return probabilities[i] * (1 - related[i]); });
        const auto relatives =
            count_levels(sample, [&](size_t i) { return probabilities[i] * related[i]; });
        const double match_count = count_of_all(matches[0]) + 1;
        const double relative_count = count_of_all(relatives[0]) + 1;
        model.prior_against_relatives = portable::log(match_count / relative_count);
        for (size_t c = 0; c < model.columns.size(); ++c) {
            for (size_t level = 0; level < Level::Count; ++level) {
                const double m = (matches[c][level] + 0.1) / match_count;
                const double r = (relatives[c][level] + m) / relative_count;
                model.columns[c].weights_against_relatives[level] = portable::log(m / r);
            }
        }
        for (size_t i = 0; i < sample.size(); ++i) {
            const auto columns = sample.columns_of(i);
            const auto may_differ = [&](size_t c) {
                return columns[c].level != Level::Equal && columns[c].level != Level::VeryAlike;
            };
            related[i] = may_differ(telling->date) && may_differ(telling->name)
                             ? portable::probability_of(-log_odds_against_relatives(model, columns))
                             : 0;
        }
    }
}

}  // namespace simjoin
