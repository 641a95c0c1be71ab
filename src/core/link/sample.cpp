#include "core/link/sample.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "core/base/large_vector.h"

namespace simjoin {
namespace {

constexpr size_t kMaxSampledFeatures = 5'000'000;
constexpr size_t kMaxSampledPairs = 60'000;
constexpr size_t kRandomPairs = 5000;

// Each record's pairs.
class PairLists {
  public:
    PairLists(std::span<const RecordPair> pairs, uint32_t records) {
        InterruptPacer pacer;
        grow_to(starts_, records + 1);
        grow_to(pairs_, 2 * pairs.size());
        for (const RecordPair& pair : pairs) {
            ++starts_[pair.a];
            ++starts_[pair.b];
            pacer.spend();
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        for (uint32_t i = 0; i < pairs.size(); ++i) {
            pairs_[--starts_[pairs[i].a]] = i;
            pairs_[--starts_[pairs[i].b]] = i;
            pacer.spend();
        }
    }

    std::span<const uint32_t> of(uint32_t record) const {
        return {pairs_.data() + starts_[record], pairs_.data() + starts_[record + 1]};
    }

  private:
    std::vector<uint32_t> starts_;
    std::vector<uint32_t> pairs_;
};

// Starts from random records, and follows their likest pairs, until those taken have `most` pairs.
std::vector<bool> choose_neighbourhoods(const CandidatePairs& candidates, size_t most) {
    constexpr size_t kMaxNeighbourhood = 64;
    const auto records = static_cast<uint32_t>(candidates.surroundings.size());
    std::vector<bool> is_taken(records, candidates.pairs.size() <= most);
    if (candidates.pairs.size() <= most) {
        return is_taken;
    }
    const PairLists lists(candidates.pairs, records);
    std::vector<uint32_t> queue;
    size_t pairs = 0;
    for (uint32_t start = 0; start < records && pairs < most; ++start) {
        check_interrupts();
        queue.assign(1, start);
        for (size_t at = 0, taken = 0; at < queue.size() && taken < kMaxNeighbourhood; ++at) {
            const uint32_t record = queue[at];
            if (is_taken[record] || lists.of(record).size() > most / 8) {
                continue;
            }
            is_taken[record] = true;
            ++taken;
            for (const uint32_t i : lists.of(record)) {
                const RecordPair& pair = candidates.pairs[i];
                const uint32_t other = pair.a == record ? pair.b : pair.a;
                pairs += is_taken[other] ? 0 : 1;
                if (pair.likeness >= 0.7F * std::max(candidates.surroundings[record].best,
                                                     candidates.surroundings[other].best)) {
                    queue.push_back(other);
                }
            }
        }
    }
    return is_taken;
}

std::vector<LevelCounts> compare_random_pairs(const LinkModel& model, const Records& records,
                                              Comparer& comparer) {
    std::array<std::vector<uint32_t>, 2> sides;
    for (uint32_t record = 0; record < std::min(records.size(), 100'000U); ++record) {
        sides[model.makes_groups() ? record % 2 : records.side(record)].push_back(record);
    }
    std::vector<LevelCounts> counts(model.columns.size());
    const size_t each = std::min<size_t>(sides[1].size(),
                                         std::max<size_t>(8, kRandomPairs / (sides[0].size() + 1)));
    for (size_t i = 0; i < sides[0].size() && i * each < kRandomPairs; ++i) {
        comparer.set_row(records.text(sides[0][i]));
        for (size_t j = i * each; j < (i + 1) * each; ++j) {
            check_interrupts();
            const RowComparison& comparison =
                comparer.compare(records.text(sides[1][j % sides[1].size()]));
            for (size_t c = 0; c < counts.size(); ++c) {
                ++counts[c][comparison.columns[c].level];
            }
        }
    }
    return counts;
}

}  // namespace

PairSample::PairSample(const LinkModel& model, const Records& records,
                       const CandidatePairs& candidates, std::span<const KnownPair> verdicts,
                       const LinkWork& work)
    : features(first_feature_of(model.columns.size())),
      has_sources(records.has_sources()),
      search(candidates.search) {
    const size_t most = std::min(kMaxSampledPairs, kMaxSampledFeatures / features.width());
    work.need(candidates.pairs.size() * 2 * sizeof(uint32_t));
    const std::vector<bool> is_taken = choose_neighbourhoods(candidates, most);
    verdicts = verdicts.first(std::min(verdicts.size(), most));

    // A record at the edge of the sample brings its best pair, which may be a rival.
    std::vector<bool> is_reached(records.size());
    InterruptPacer pacer;
    for (const RecordPair& pair : candidates.pairs) {
        if (!model.makes_groups() && (is_taken[pair.a] || is_taken[pair.b])) {
            is_reached[pair.a] = is_reached[pair.b] = true;
        }
        pacer.spend();
    }
    std::vector<size_t> chosen;
    for (size_t i = 0; i < candidates.pairs.size(); ++i) {
        const RecordPair& pair = candidates.pairs[i];
        const auto is_best_of = [&](uint32_t record) {
            const bool is_best =
                is_reached[record] && pair.likeness >= candidates.surroundings[record].best - 1e-5F;
            is_reached[record] = is_reached[record] && !is_best;
            return is_best;
        };
        const bool is_known = known.size() < verdicts.size() && verdicts[known.size()].pair == i;
        const bool counts = is_known || is_taken[pair.a] || is_taken[pair.b];
        const bool is_best_of_a = is_best_of(pair.a);
        if (is_best_of(pair.b) || is_best_of_a || counts) {
            if (is_known) {
                known.push_back({chosen.size(), verdicts[known.size()].is_match});
            }
            chosen.push_back(i);
            weights.push_back(counts ? 1 : 0);
        }
        pacer.spend();
    }
    possible_pairs = records.possible_pairs(!model.makes_groups()) / work.share() *
                     std::accumulate(weights.begin(), weights.end(), 1.) /
                     static_cast<double>(candidates.pairs.size() + 1);
    for (uint32_t record = 0; record < records.size(); ++record) {
        whole_records[records.side(record)] += is_taken[record] ? 1 : 0;
    }

    work.need(chosen.size() * (features.width() * sizeof(float) +
                               model.columns.size() * sizeof(ColumnComparison) + 160));
    features.reserve(chosen.size());
    columns.reserve(chosen.size() * model.columns.size());
    std::unordered_map<uint32_t, uint32_t> numbers;
    const auto number_of = [&](uint32_t record) {
        const auto [entry, is_new] = numbers.try_emplace(record, record_count);
        if (is_new) {
            ++record_count;
            is_whole.push_back(is_taken[record]);
        }
        return entry->second;
    };
    Comparer comparer(model);
    uint32_t first = kMissing;
    for (const size_t i : chosen) {
        work.step("learning", size(), chosen.size());
        const RecordPair& pair = candidates.pairs[i];
        if (std::exchange(first, pair.a) != pair.a) {
            comparer.set_row(records.text(pair.a));
        }
        RowComparison& comparison = comparer.compare(records.text(pair.b));
        const Surroundings& a = candidates.surroundings[pair.a];
        const Surroundings& b = candidates.surroundings[pair.b];
        set_rival_features(a, b, comparison.features);
        pairs.push_back({number_of(pair.a), number_of(pair.b), comparison.likeness});
        text_log_odds.push_back(simjoin::text_log_odds(model, comparison, a, b));
        may_be_variants.push_back(comparison.may_be_variants);
        columns.insert(columns.end(), comparison.columns.begin(), comparison.columns.end());
        features.add(comparison.features);
    }
    random_levels = compare_random_pairs(model, records, comparer);
}

void PairSample::impose_verdicts(std::vector<double>& probabilities) const {
    for (const KnownPair& verdict : known) {
        probabilities[verdict.pair] = verdict.is_match ? 1 : 0;
    }
}

}  // namespace simjoin
