#include "core/link/competition.h"

#include <algorithm>

#include "core/base/large_vector.h"
#include "core/link_model/portable_math.h"

namespace simjoin {

std::vector<double> compete(std::span<const RecordPair> pairs, std::span<const double> log_odds,
                            uint32_t records, std::array<double, 2> readiness) {
    constexpr int kRounds = 8;
    InterruptPacer pacer;
    std::vector<double> odds;
    // For each side and pair, the share of the odds that the rivals for that record leave it.
    std::array<std::vector<double>, 2> left_over;
    for (const double z : log_odds) {
        append(odds, portable::exp(std::clamp(z, -30., 25.)));
        append(left_over[0], 1.);
        append(left_over[1], 1.);
    }
    std::vector<double> claims;
    for (int turn = 0; turn < 2 * kRounds; ++turn) {
        const int side = turn % 2;
        const auto record_of = [&](size_t i) { return side == 0 ? pairs[i].a : pairs[i].b; };
        const auto claim_of = [&](size_t i) { return odds[i] * left_over[1 - side][i]; };
        claims.clear();
        grow_to(claims, records);
        for (size_t i = 0; i < pairs.size(); ++i) {
            claims[record_of(i)] += claim_of(i);
            pacer.spend();
        }
        for (size_t i = 0; i < pairs.size(); ++i) {
            const double rivals = std::max(claims[record_of(i)] - claim_of(i), 0.);
            left_over[side][i] = (1 + readiness[side] * rivals) / (1 + rivals);
            pacer.spend();
        }
    }
    for (size_t i = 0; i < pairs.size(); ++i) {
        const double final_odds = odds[i] * left_over[0][i] * left_over[1][i];
        odds[i] = final_odds / (1 + final_odds);
        pacer.spend();
    }
    return odds;
}

// Any row is as likely to be duplicated as another, but chance copies lie among rows that are
// nearly the same. So they are the excess of copies in such crowds.
void doubt_chance_copies(const Records& records, const CandidatePairs& candidates,
                         std::span<double> probabilities) {
    struct CopyRate {
        double copied = 1;
        double all = 1;
    };
    const auto is_in_crowd = [&](uint32_t record) {
        return candidates.surroundings[record].rival >= 0.6F;
    };
    // By side, and by whether in a crowd.
    std::array<std::array<CopyRate, 2>, 2> rates;
    InterruptPacer pacer;
    for (uint32_t record = 0; record < records.size(); ++record) {
        CopyRate& rate = rates[records.side(record)][is_in_crowd(record)];
        rate.copied += records.rows(record).size() > 1 ? 1 : 0;
        ++rate.all;
        pacer.spend();
    }
    for (size_t i = 0; i < probabilities.size(); ++i) {
        for (const uint32_t record : {candidates.pairs[i].a, candidates.pairs[i].b}) {
            const auto [apart, crowded] = rates[records.side(record)];
            const double expected = 2 * apart.copied / apart.all * crowded.all + 3;
            if (is_in_crowd(record) && crowded.copied > expected) {
                const double by_chance = 1 - expected / crowded.copied;
                const auto rows = static_cast<double>(records.rows(record).size());
                probabilities[i] *= 1 - by_chance * (1 - 1 / rows);
            }
        }
        pacer.spend();
    }
}

}  // namespace simjoin
