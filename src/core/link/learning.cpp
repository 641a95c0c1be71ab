#include "core/link/learning.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/link/competition.h"
#include "core/link/grouping.h"
#include "core/link/level_weights.h"
#include "core/link_model/judge.h"
#include "core/link_model/portable_math.h"

namespace simjoin {
namespace {

using Numbers = std::vector<double>;

// With fewer records on a side there is nothing to learn from, and likeness decides.
constexpr double kLeastRecordsToLearn = 15;

Numbers probabilities_of(const PairSample& sample, Numbers log_odds) {
    check_interrupts();
    std::ranges::transform(log_odds, log_odds.begin(), portable::probability_of);
    sample.impose_verdicts(log_odds);
    return log_odds;
}

// The lesser of these log odds and the columns', whose weights are estimated on the way.
Numbers vetoed_by_columns(const PairSample& sample, const Numbers& log_odds, double caution,
                          LinkModel& model) {
    Numbers vetoed = log_odds;
    for (double& z : vetoed) {
        z -= caution;
    }
    for (int round = 0; round < 10; ++round) {
        estimate_level_weights(sample, probabilities_of(sample, vetoed), model);
        for (size_t i = 0; i < sample.size(); ++i) {
            vetoed[i] = std::min(log_odds[i], column_log_odds(model, sample.columns_of(i)));
        }
    }
    return vetoed;
}

void veto_relatives(const PairSample& sample, const LinkModel& model, Numbers& log_odds) {
    for (size_t i = 0; i < sample.size(); ++i) {
        log_odds[i] =
            std::min(log_odds[i], log_odds_against_relatives(model, sample.columns_of(i)));
    }
}

void veto_variants(const PairSample& sample, const LinkModel& model, Numbers& log_odds) {
    for (size_t i = 0; i < sample.size(); ++i) {
        log_odds[i] = sample.may_be_variants[i] ? std::min(log_odds[i], model.most_for_variants)
                                                : log_odds[i];
    }
}

// Another number or word is the exception among matches. Where it seems the rule, the excess are
// variants.
void estimate_variants(const PairSample& sample, const Numbers& probabilities, LinkModel& model) {
    constexpr double kMostMistypedPerClean = 0.35;
    double clean = 3;
    double clashing = 0;
    for (size_t i = 0; i < sample.size(); ++i) {
        (sample.may_be_variants[i] ? clashing : clean) += probabilities[i];
    }
    if (const double mistyped = kMostMistypedPerClean * clean; clashing > 1.1 * mistyped) {
        model.most_for_variants = portable::log(mistyped / (clashing - mistyped));
    }
}

void set_weight_features(PairSample& sample, const LinkModel& model) {
    check_interrupts();
    for (size_t i = 0; i < sample.size(); ++i) {
        set_weight_features(model, sample.columns_of(i), sample.features[i]);
    }
}

// Fits the coefficients to these probabilities, and returns the log odds that they give.
Numbers refit(PairSample& sample, const Numbers& targets, bool is_first, LinkModel& model) {
    set_weight_features(sample, model);
    improve_fit({sample.features, targets, sample.weights, {}, 1e-3, 0.3}, is_first ? 10 : 2,
                model.coefficients);
    return sample.features.times(model.coefficients);
}

// Verdicts are few beside the pairs that the model labels for itself, so they get a fit of their
// own: to what the model got wrong about them.
void learn_corrections(const PairSample& sample, const Numbers& log_odds, LinkModel& model) {
    // Centred features let the constant take the part of the error that is common to all.
    const size_t width = sample.features.width();
    Numbers means(width);
    for (const KnownPair& verdict : sample.known) {
        for (size_t j = 1; j < width; ++j) {
            means[j] += sample.features[verdict.pair][j] / static_cast<double>(sample.known.size());
        }
    }
    FeatureMatrix features(width);
    Numbers targets;
    Numbers offsets;
    for (const KnownPair& verdict : sample.known) {
        features.add(sample.features[verdict.pair]);
        for (size_t j = 1; j < width; ++j) {
            features[targets.size()][j] -= static_cast<float>(means[j]);
        }
        targets.push_back(verdict.is_match ? 1 : 0);
        offsets.push_back(std::clamp(log_odds[verdict.pair], -8., 8.));
    }
    const Numbers weights(targets.size(), 1);
    improve_fit({features, targets, weights, offsets, 3, 3}, 10, model.corrections);
    model.corrections[0] -=
        std::inner_product(means.begin(), means.end(), model.corrections.begin(), 0.);
}

void trust_likeness(LinkModel& model) {
    model.coefficients[RowFeature::Constant] = -5;
    model.coefficients[RowFeature::Likeness] = 11. / 3;
}

// Halfway between each pair's probability and whether it ends up within a group.
Numbers with_groups(const PairSample& sample, Numbers probabilities) {
    std::vector<Edge> edges;
    for (size_t i = 0; i < sample.size(); ++i) {
        edges.push_back(
            {sample.pairs[i].a, sample.pairs[i].b, static_cast<float>(probabilities[i])});
    }
    const std::vector<uint32_t> groups =
        make_groups(sample.record_count, edges, 0.5, sample.search);
    for (size_t i = 0; i < sample.size(); ++i) {
        probabilities[i] =
            (probabilities[i] + (groups[edges[i].a] == groups[edges[i].b] ? 1 : 0)) / 2;
    }
    sample.impose_verdicts(probabilities);
    return probabilities;
}

uint32_t record_on(const RecordPair& pair, int side) {
    return side == 0 ? pair.a : pair.b;
}

// From -1 to 1: how far each pair is ahead of the others of its record on this side.
Numbers leads_on(const PairSample& sample, int side) {
    std::vector<std::array<float, 2>> best_two(sample.record_count);
    for (const RecordPair& pair : sample.pairs) {
        auto& [best, second] = best_two[record_on(pair, side)];
        second = std::max(second, std::min(best, pair.likeness));
        best = std::max(best, pair.likeness);
    }
    Numbers leads;
    for (const RecordPair& pair : sample.pairs) {
        const auto [best, second] = best_two[record_on(pair, side)];
        const float lead = pair.likeness - (pair.likeness == best ? second : best);
        leads.push_back(2 * portable::probability_of(10 * lead) - 1);
    }
    return leads;
}

struct Occupancy {
    // Of one side's records, the share that have a partner.
    double share;
    double readiness;
};

Occupancy occupancy_of(const PairSample& sample, const Numbers& probabilities, int side) {
    Numbers partners(sample.record_count);
    for (size_t i = 0; i < sample.size(); ++i) {
        const uint32_t record = record_on(sample.pairs[i], side);
        partners[record] += sample.is_whole[record] ? probabilities[i] : 0;
    }
    double taken = 1;
    double links = 1;
    for (const double count : partners) {
        taken += std::min(count, 1.);
        links += count;
    }
    // The mean of a Poisson count that, where it is not 0, averages links / taken.
    double mean = links / taken;
    for (int round = 0; round < 200; ++round) {
        mean = links / taken * (1 - portable::exp(-mean));
    }
    const double share = taken / (sample.whole_records[side] + 2);
    return {share, std::clamp((portable::exp(mean) - 1) * (1 - share) / share, 0., 1.)};
}

// Of the records on one side that are likely to have a partner, the share that have several, or
// cannot choose among several.
double share_torn(const PairSample& sample, const Numbers& probabilities, int side) {
    Numbers sums(sample.record_count);
    Numbers bests(sample.record_count);
    for (size_t i = 0; i < sample.size(); ++i) {
        const uint32_t record = record_on(sample.pairs[i], side);
        sums[record] += probabilities[i];
        bests[record] = std::max(bests[record], probabilities[i]);
    }
    double taken = 10;
    double torn = 0;
    for (uint32_t record = 0; record < sample.record_count; ++record) {
        if (sample.is_whole[record] && sums[record] >= 0.5) {
            ++taken;
            torn += bests[record] < 0.7 * sums[record] ? 1 : 0;
        }
    }
    return torn / taken;
}

// Whether a record on this side has at most one partner.
bool is_single(LinkRelation relation, int side) {
    return relation == LinkRelation::OneToOne ||
           relation == (side == 0 ? LinkRelation::ManyToOne : LinkRelation::OneToMany);
}

// Short columns may veto a pair. The levels of long texts say too little for that, so where there
// are such, columns that disagree more than those of most matches only count against it.
Numbers doubted_by_columns(const PairSample& sample, const Numbers& log_odds, LinkModel& model) {
    // Half, since the likeness has felt the same disagreement.
    constexpr double kShareOfWeight = 0.5;
    Numbers doubted = log_odds;
    for (int round = 0; round < 10; ++round) {
        const Numbers probabilities = probabilities_of(sample, doubted);
        estimate_level_weights(sample, probabilities, model);
        Numbers against(sample.size());
        std::vector<bool> has_long_text(sample.size());
        for (size_t i = 0; i < sample.size(); ++i) {
            for (size_t c = 0; c < model.columns.size(); ++c) {
                const ColumnComparison& column = sample.columns_of(i)[c];
                against[i] += std::min(column.weight(model.columns[c]), 0.);
                if (model.columns[c].is_wordy && column.level != Level::Missing) {
                    has_long_text[i] = true;
                }
            }
        }
        const double usual =
            std::inner_product(against.begin(), against.end(), probabilities.begin(), 0.) /
            std::accumulate(probabilities.begin(), probabilities.end(), 1e-9);
        for (size_t i = 0; i < sample.size(); ++i) {
            doubted[i] = has_long_text[i]
                             ? log_odds[i] + kShareOfWeight * (against[i] - usual)
                             : std::min(log_odds[i], column_log_odds(model, sample.columns_of(i)));
        }
    }
    return doubted;
}

Numbers first_guess_at_links(const PairSample& sample, LinkModel& model) {
    const std::array<Numbers, 2> leads = {leads_on(sample, 0), leads_on(sample, 1)};
    Numbers log_odds;
    for (size_t i = 0; i < sample.size(); ++i) {
        const auto [lesser, greater] = std::minmax(leads[0][i], leads[1][i]);
        const double lead = model.relation == LinkRelation::OneToOne
                                ? 2.4 * greater + 2 * lesser
                                : 4 * leads[is_single(model.relation, 0) ? 0 : 1][i];
        const double likeness = sample.pairs[i].likeness;
        log_odds.push_back(-0.7 + 2.4 * portable::log(likeness + 0.02) + 0.5 * likeness + lead -
                           4 * sample.features[i][RowFeature::Contradiction]);
    }
    return model.columns.size() == 1 ? log_odds : doubted_by_columns(sample, log_odds, model);
}

// Learns for the model's relation, and returns the probabilities of the pairs.
Numbers learn_relation(PairSample& sample, LinkModel& model) {
    Numbers probabilities = probabilities_of(sample, first_guess_at_links(sample, model));
    if (std::ranges::min(sample.whole_records) < kLeastRecordsToLearn) {
        estimate_level_weights(sample, probabilities, model);
        trust_likeness(model);
        model.readiness = {is_single(model.relation, 0) ? 0. : 1.,
                           is_single(model.relation, 1) ? 0. : 1.};
        return compete(sample.pairs, sample.features.times(model.coefficients), sample.record_count,
                       model.readiness);
    }
    double shift = 0;
    for (int round = 0; round < 6; ++round) {
        estimate_level_weights(sample, probabilities, model);
        Numbers log_odds = refit(sample, probabilities, round == 0, model);
        // The fit has learnt that a record may be taken already, which competition will count
        // again.
        shift = 0;
        for (const int side : {0, 1}) {
            const Occupancy occupancy = occupancy_of(sample, probabilities, side);
            model.readiness[side] = is_single(model.relation, side) ? 0 : occupancy.readiness;
            shift -= portable::log(1 - occupancy.share * (1 - model.readiness[side]));
        }
        for (double& z : log_odds) {
            z += shift;
        }
        for (const KnownPair& verdict : sample.known) {
            log_odds[verdict.pair] = verdict.is_match ? HUGE_VAL : -HUGE_VAL;
        }
        probabilities = compete(sample.pairs, log_odds, sample.record_count, model.readiness);
    }
    model.coefficients[RowFeature::Constant] += shift;
    return probabilities;
}

// The F1 that the links would have if their probabilities were right.
double expected_f1(const PairSample& sample, const Numbers& probabilities) {
    double right = 0;
    double given_and_wanted = 1e-9;
    for (size_t i = 0; i < sample.size(); ++i) {
        const double p = probabilities[i];
        right += p > 0.5 ? sample.weights[i] * p : 0;
        given_and_wanted += sample.weights[i] * (p > 0.5 ? p + 1 : p);
    }
    return 2 * right / given_and_wanted;
}

// Whether a loose relation gives a few records crowds of partners that contradict them. Such are
// their neighbours in a long list, and not duplicates.
bool links_mostly_variants(const PairSample& sample, const Numbers& probabilities,
                           LinkRelation relation) {
    const int many_side = relation == LinkRelation::ManyToOne ? 0 : 1;
    if (relation == LinkRelation::OneToOne ||
        occupancy_of(sample, probabilities, many_side).share > 0.3) {
        return false;
    }
    double links = 0;
    double variants = 0;
    for (size_t i = 0; i < sample.size(); ++i) {
        // A lone column need not be long text to tell.
        const bool contradicts =
            sample.columns_of(i).size() == 1 &&
            sample.features[i][RowFeature::Contradiction] > kTellingContradiction;
        links += probabilities[i];
        variants += contradicts || sample.may_be_variants[i] ? probabilities[i] : 0;
    }
    return variants > links / 2;
}

// Those of the records that are linked.
void estimate_usual_rivals(const PairSample& sample, const Numbers& probabilities,
                           LinkModel& model) {
    for (const int side : {0, 1}) {
        double links = 1e-9;
        double sum = 0;
        for (size_t i = 0; i < sample.size(); ++i) {
            links += probabilities[i];
            sum += probabilities[i] * sample.features[i][RowFeature::LeftRival + side] / 3;
        }
        model.usual_rival[side] = std::min(sum / links, 1.);
    }
}

}  // namespace

void learn_groups(PairSample& sample, LinkModel& model) {
    Numbers log_odds = vetoed_by_columns(sample, sample.text_log_odds, 3, model);
    estimate_relatives(sample, probabilities_of(sample, log_odds), model);
    if (!sample.has_sources) {
        estimate_variants(sample, probabilities_of(sample, log_odds), model);
    }
    veto_variants(sample, model, log_odds);
    const bool can_learn =
        sample.whole_records[0] + sample.whole_records[1] >= 2 * kLeastRecordsToLearn;
    for (int round = 0; round < 4; ++round) {
        if (can_learn) {
            log_odds = refit(sample, with_groups(sample, probabilities_of(sample, log_odds)),
                             round == 0, model);
        } else {
            trust_likeness(model);
            log_odds = sample.features.times(model.coefficients);
        }
        for (size_t i = 0; i < sample.size(); ++i) {
            log_odds[i] =
                std::min(log_odds[i], most_log_odds(sample.text_log_odds[i],
                                                    column_log_odds(model, sample.columns_of(i))));
        }
        veto_variants(sample, model, log_odds);
    }
    // Only now, or the fit would learn to doubt every pair that has some columns in conflict.
    veto_relatives(sample, model, log_odds);
    set_weight_features(sample, model);
    learn_corrections(sample, log_odds, model);
    round_numbers(model);
}

void learn_links(PairSample& sample, std::optional<LinkRelation> relation, LinkModel& model) {
    const LinkModel unlearnt = model;
    Numbers probabilities;
    double best_f1 = -1;
    // A looser relation must be clearly better than one to one, as it has more ways to fit noise.
    double least_f1 = -1;
    int better_loose_relations = 0;
    bool is_torn = false;
    for (const LinkRelation tried :
         {LinkRelation::OneToOne, LinkRelation::ManyToOne, LinkRelation::OneToMany}) {
        if (relation.value_or(tried) != tried) {
            continue;
        }
        LinkModel learnt = unlearnt;
        learnt.relation = tried;
        Numbers results = learn_relation(sample, learnt);
        if (!relation && links_mostly_variants(sample, results, tried)) {
            continue;
        }
        const double f1 = expected_f1(sample, results);
        // Large groups fit no relation, but leave the records of both sides undecided.
        is_torn |= !relation && tried == LinkRelation::OneToOne &&
                   std::min(share_torn(sample, results, 0), share_torn(sample, results, 1)) > 0.18;
        better_loose_relations += tried != LinkRelation::OneToOne && f1 > least_f1 ? 1 : 0;
        if (f1 > std::max(best_f1, least_f1)) {
            best_f1 = f1;
            model = std::move(learnt);
            probabilities = std::move(results);
        }
        least_f1 = tried == LinkRelation::OneToOne ? f1 + 0.15 * (1 - f1) : least_f1;
    }
    const double share = std::max(occupancy_of(sample, probabilities, 0).share,
                                  occupancy_of(sample, probabilities, 1).share);
    if (is_torn || (better_loose_relations == 2 && best_f1 > 0.7)) {
        // Both sides have duplicates.
        model = unlearnt;
        model.relation = LinkRelation::ManyToMany;
        return;
    }
    estimate_usual_rivals(sample, probabilities, model);
    estimate_relatives(sample, probabilities, model);
    // The first guess knew nothing of how many records have a partner.
    model.coefficients[RowFeature::Constant] +=
        std::clamp<double>(1.5 * portable::log(share / 0.28), -1.5, 1.5);
    set_weight_features(sample, model);
    Numbers log_odds = sample.features.times(model.coefficients);
    veto_relatives(sample, model, log_odds);
    log_odds = compete(sample.pairs, log_odds, sample.record_count, model.readiness);
    for (double& z : log_odds) {
        z = portable::log((z + 1e-9) / (1 - z + 1e-9));
    }
    learn_corrections(sample, log_odds, model);
    round_numbers(model);
}

}  // namespace simjoin
