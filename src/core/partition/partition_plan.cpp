#include "core/partition/partition_plan.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "core/base/paced_sort.h"
#include "core/matcher/memory_shares.h"
#include "core/rows/record.h"

namespace simjoin {
namespace {

// Of the pairs under a key, a guess at those that the signatures let through.
constexpr double kShareVerified = 0.04;

// A key seen less often than this in a sample may well be rare.
constexpr size_t kLeastSightings = 3;
constexpr size_t kMostTrials = 128;

// No cell of a grid should be more than this share of one process's work.
constexpr double kLargestShare = 0.25;

// Each partition's work so far, and its number.
using Loads = std::set<std::pair<double, uint32_t>>;

// The shape that copies the fewest rows.
Grid shape_grid(uint32_t cells, double left_per_right, bool is_self_join) {
    Grid grid;
    if (is_self_join) {
        while (grid.size() * grid.size() + 1 < 2 * size_t{cells}) {
            grid.emplace_back(grid.size() + 1);
        }
        return grid;
    }
    const auto lines = static_cast<uint32_t>(
        std::clamp<double>(std::round(std::sqrt(cells * left_per_right)), 1, cells));
    return {lines, std::vector<uint32_t>((cells + lines - 1) / lines)};
}

// Gives each cell to the partition that has least to do. A stripe that meets itself is half the
// work.
void place_grid(Grid& grid, double cost, bool is_self_join, Loads& loads) {
    const double whole_cell =
        cost / static_cast<double>(grid.size() * grid.back().size()) * (is_self_join ? 2 : 1);
    std::unordered_map<uint32_t, uint32_t> placed;
    for (const bool halves : {false, true}) {
        for (std::vector<uint32_t>& line : grid) {
            for (uint32_t& cell : line) {
                if (halves != (is_self_join && &cell == &line.back())) {
                    continue;
                }
                auto least = loads.extract(std::ranges::find_if(loads, [&](const auto& load) {
                    return placed[load.second] < kCellsInPartition;
                }));
                auto& [load, partition] = least.value();
                cell = partition * kCellsInPartition + placed[partition]++;
                load += halves ? whole_cell / 2 : whole_cell;
                loads.insert(std::move(least));
            }
        }
    }
}

}  // namespace

PartitionSurvey::PartitionSurvey(const JoinSpec& spec, bool is_self_join,
                                 const MatcherFactory& matchers, std::span<const SampledRow> sample,
                                 size_t memory)
    : threshold_(spec.threshold),
      is_self_join_(is_self_join),
      matchers_(matchers),
      test_(matchers.make_pair_test(spec.equality)),
      sample_(sample),
      memory_(memory) {
    std::vector<std::vector<SetElement>> sets(
        compares_strings(threshold_.measure()) ? 1 : sample.size());
    std::vector<Value> values;
    double sizes = 0;
    for (const SampledRow& sampled : sample) {
        values.push_back(sampled.row.value(sets[values.size() % sets.size()]));
        whole_.rows += sampled.weight;
        right_rows_ += sampled.side == Side::Right ? sampled.weight : 0;
        whole_.bytes += sampled.weight * static_cast<double>(sampled.row.bytes().size());
        sizes += sampled.weight * sampled.row.size();
    }
    mean_size_ = static_cast<uint32_t>(sizes / std::max(1.0, whole_.rows));
    each_ = cost::per_value(threshold_, mean_size_);
    const double weight = whole_.rows / std::max<double>(1, sample.size()) * share_of_pairs(false);
    std::vector<KeyLayout> layouts = fit_key_layouts(threshold_, values, weight);
    sets = decltype(sets)();
    if (spec.tuning.set_filter != SetFilter::Auto && layouts.size() > 1) {
        const KeyMethod forced = spec.tuning.set_filter == SetFilter::Prefix
                                     ? KeyMethod::Prefixes
                                     : KeyMethod::Partitions;
        std::erase_if(layouts, [&](const KeyLayout& layout) { return layout.method != forced; });
    }
    for (size_t i = 0; i < layouts.size(); ++i) {
        Trial trial = try_layout(std::move(layouts[i]));
        if (i == 0 || trial.estimate.cost < best_.estimate.cost) {
            best_ = std::move(trial);
        }
    }
}

// Of all pairs of rows, those in one block, and if asked also of sizes that can match.
double PartitionSurvey::share_of_pairs(bool by_size) const {
    constexpr uint32_t kPairs = 2000;
    double count = 1;
    for (uint32_t pair = 1; pair < kPairs && !sample_.empty(); ++pair) {
        const StoredRow a = sample_[mix(pair) % sample_.size()].row;
        const StoredRow b = sample_[mix(~pair) % sample_.size()].row;
        count += a.header().block == b.header().block &&
                 (!by_size || threshold_.partner_sizes(a.size()).contains(b.size()));
    }
    return count / kPairs;
}

double PartitionSurvey::batches_for(double rows) const {
    const double row_memory = static_cast<double>(matchers_.memory_per_value(mean_size_)) + 50 +
                              whole_.bytes / std::max(1.0, whole_.rows);
    return cost::batches_for(rows * row_memory, memory_);
}

// Each left row meets the batches of right rows that are in its reach, or in a self-join half of
// them.
double PartitionSurvey::cost_in_batches(double left, double right, double share_in_reach) const {
    const double joined = each_.joined();
    const double batches = batches_for(is_self_join_ ? left : right);
    if (std::min(batches, batches_for(left)) <= 1) {
        return (left + right) * joined;
    }
    return (left + right) * (each_.sorted() + joined) +
           left * joined * batches * share_in_reach / (is_self_join_ ? 2 : 1);
}

double PartitionSurvey::cost_of_batches() const {
    return cost_in_batches(whole_.rows - right_rows_, right_rows_, share_of_pairs(true));
}

bool PartitionSurvey::would_fit() const {
    return batches_for(is_self_join_ ? whole_.rows : right_rows_) <= 1;
}

PartitionSurvey::Trial PartitionSurvey::try_layout(KeyLayout layout) const {
    const std::unique_ptr<KeyScheme> scheme = make_key_scheme(threshold_, layout);
    Trial trial = {std::move(layout), whole_, {}};
    const size_t most_sightings =
        std::clamp<size_t>(share::kSampledKeys.of(memory_) / sizeof(Sighting), 2048, 1 << 18);

    // Rows are taken in a scattered order, so that however few fit are a fair sample.
    constexpr size_t kPrime = 1'000'003;
    std::vector<Sighting> sightings;
    std::vector<SetElement> elements;
    double rows = 0;
    for (size_t n = 0; n < sample_.size() && sightings.size() < most_sightings; ++n) {
        const auto number = static_cast<uint32_t>(n * kPrime % sample_.size());
        const auto& [row, side, weight] = sample_[number];
        for (const JoinKey key : scheme->keys(row.value(elements))) {
            sightings.push_back({key_in_block(key, row.header().block), number});
            trial.estimate.keys += weight;
            trial.estimate.shuffled_bytes +=
                weight * static_cast<double>(row.bytes().size() + sizeof key);
        }
        rows += weight;
        check_interrupts();
    }
    const double scale = whole_.rows / std::max(rows, 1e-9);
    trial.estimate.keys *= scale;
    trial.estimate.shuffled_bytes *= scale;
    trial.estimate.cost =
        trial.estimate.keys * cost::kKey + trial.estimate.shuffled_bytes * cost::kShuffledByte;

    paced_sort(sightings, [](const Sighting& a, const Sighting& b) {
        return std::pair(a.key, a.row) < std::pair(b.key, b.row);
    });
    for (auto first = sightings.begin(), end = first; first != sightings.end(); first = end) {
        end = std::find_if(first, sightings.end(), [&](const Sighting& other) {
            return (other.key ^ first->key) > kKeyFlags;
        });
        if (end - first > 1) {
            weigh_key({first, end}, *scheme, scale, trial);
        }
    }
    return trial;
}

void PartitionSurvey::weigh_key(std::span<const Sighting> sightings, KeyScheme& scheme,
                                double scale, Trial& trial) const {
    // By side, and then by roles.
    std::array<std::array<double, 4>, 2> rows = {};
    double own_pairs = 0;
    for (const Sighting& sighting : sightings) {
        const SampledRow& sampled = sample_[sighting.row];
        const double weight = sampled.weight * scale;
        rows[static_cast<size_t>(sampled.side)][sighting.key & kKeyFlags] += weight;
        own_pairs += has_both_roles(sighting.key) ? weight * weight : 0;
    }
    const auto total = [](const auto& by_roles) { return by_roles[1] + by_roles[2] + by_roles[3]; };
    const auto& left = rows[0];
    const auto& right = rows[is_self_join_ ? 0 : 1];
    double pairs = total(left) * total(right) - left[kIndexRole] * right[kIndexRole] -
                   left[kProbeRole] * right[kProbeRole];
    pairs = is_self_join_ ? std::max(0.0, pairs - own_pairs) / 2 : pairs;

    // A long list is split again, which leaves some of its candidates.
    constexpr double kLeftBySplit = 0.05;
    const double all_rows = total(rows[0]) + total(rows[1]);
    const double by_scan = pairs * (cost::kSignature + kShareVerified * each_.verify);
    const double cost = std::min(
        by_scan, kLeftBySplit * by_scan + cost_in_batches(total(rows[0]), total(rows[1]), 1));
    const Shares owned = pairs > 0 ? share_owned(sightings, scheme) : Shares{};
    trial.estimate.matches += pairs * owned.different;
    trial.estimate.cost_of_owners += pairs * owned.different * cost::kOwner;
    trial.estimate.cost += cost + pairs * owned.different * cost::kOwner;
    trial.estimate.cost_of_candidates += std::min(cost, by_scan / 4);
    if (sightings.size() >= kLeastSightings && pairs > 0) {
        const double indexed = all_rows - rows[0][kProbeRole] - rows[1][kProbeRole];
        trial.estimate.rows_of_largest_key = std::max(trial.estimate.rows_of_largest_key, indexed);
        trial.heavy_keys.push_back(
            {sightings.front().key & ~kKeyFlags,
             cost + all_rows * cost::kKey + pairs * (owned.equal + owned.different) * cost::kResult,
             (total(left) + 1) / (total(right) + 1)});
    }
}

// Of the pairs under a key, those that match and that it owns.
PartitionSurvey::Shares PartitionSurvey::share_owned(std::span<const Sighting> sightings,
                                                     KeyScheme& scheme) const {
    const JoinKey key = sightings.front().key & ~kKeyFlags;
    std::array<std::vector<SetElement>, 2> elements;
    Shares owned;
    const size_t trials = std::min(sightings.size() - 1, kMostTrials);
    std::vector<Match> matches;
    for (size_t trial = 0; trial < trials; ++trial) {
        const uint64_t chance = mix(key + trial);
        const size_t first = chance % sightings.size();
        const size_t second =
            (first + 1 + (chance >> 32) % (sightings.size() - 1)) % sightings.size();
        const StoredRow a = sample_[sightings[first].row].row;
        const StoredRow b = sample_[sightings[second].row].row;
        if (threshold_.partner_sizes(a.size()).contains(b.size())) {
            matches.clear();
            test_->verify(a, &b, std::array{0U}, test_->limits(a.size(), b.size()), matches);
            if (!matches.empty() &&
                key_in_block(scheme.owner(a.value(elements[0]), b.value(elements[1])),
                             a.header().block) == key) {
                (a.same_value(b) ? owned.equal : owned.different) +=
                    1 / static_cast<double>(trials);
            }
        }
    }
    return owned;
}

PartitionPlan PartitionSurvey::plan(uint32_t partition_count, uint32_t processes) const {
    PartitionPlan plan = {threshold_, is_self_join_, best_.layout, partition_count};
    if (processes == 1) {
        return plan;
    }
    std::vector<KeyWork> work = best_.heavy_keys;
    double total = best_.estimate.keys * cost::kKey;
    for (const KeyWork& key : work) {
        total += key.cost;
    }
    const double largest_cell = total / processes * kLargestShare;
    // Keys that fit one cell are placed too, since a few of them would overfill a partition by
    // chance.
    std::erase_if(work, [&](const KeyWork& key) { return key.cost < largest_cell / 4; });
    std::ranges::stable_sort(work, std::greater<>(), &KeyWork::cost);
    Loads loads;
    for (uint32_t partition = 0; partition < partition_count; ++partition) {
        loads.emplace(0, partition);
    }
    for (const KeyWork& key : work) {
        // Shaping at most doubles the cells, for which the partitions then still have room.
        const double cells = std::min(std::ceil(key.cost / largest_cell), 2.0 * partition_count);
        Grid& grid = plan.grids[key.key] =
            shape_grid(static_cast<uint32_t>(cells), key.left_per_right, is_self_join_);
        place_grid(grid, key.cost, is_self_join_, loads);
    }
    return plan;
}

}  // namespace simjoin
