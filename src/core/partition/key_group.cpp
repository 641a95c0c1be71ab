#include "core/partition/key_group.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace simjoin {
namespace {

// An index also has candidates to verify, about this share of the scan's.
constexpr double kLeftByIndex = 0.25;

// And this is about the share of the cost of verifying that a second signature leaves.
constexpr double kLeftByOrder = 0.5;

// With fewer pairs than this for each value, a scan takes less time than setting up columns.
constexpr uint64_t kPairsWorthColumns = 200;

}  // namespace

bool Ownership::keep_owned(JoinKey key, ProbeResult& result, std::vector<Match>& matches) {
    const Meeting& meeting = *result.meeting;
    const uint32_t block = meeting.probes->block_of(result.probe);
    const JoinKey wanted = key_in_block(key & ~kKeyFlags, block);
    const Value probe = meeting.probes->value_of(result.probe, probe_elements_);
    InterruptPacer pacer;
    std::erase_if(matches, [&](const Match& match) {
        pacer.spend(8 + probe.size());
        return meeting.indexed->block_of(match.value) != block ||
               (!allows_repeats_ &&
                scheme_.owner(probe, meeting.indexed->value_of(match.value, indexed_elements_)) !=
                    wanted);
    });
    if (result.own_score != nullptr && scheme_.owner(probe, probe) != wanted) {
        result.own_score = nullptr;
    }
    result.matches = matches;
    return !matches.empty() || result.own_score != nullptr;
}

KeyGroup::KeyGroup(const JoinContext& context, const MatcherFactory& matchers,
                   const KeyScheme& scheme)
    : context_(context),
      scheme_(scheme),
      test_(matchers.make_pair_test(context.spec.equality)),
      scan_(signature_scan(context.spec.tuning.simd)),
      sieve_(signature_sieve(context.spec.tuning.simd)),
      meeting_{this, nullptr, this} {}

const std::optional<PairTest::Limits>& KeyGroup::limits_for(uint32_t probe_size, uint32_t size) {
    KnownLimits& known = known_limits_[(probe_size * 22 + size) % known_limits_.size()];
    if (const uint64_t sizes = uint64_t{probe_size} << 32 | size; known.sizes != sizes) {
        known = {sizes, std::nullopt};
        if (context_.spec.threshold.partner_sizes(probe_size).contains(size)) {
            known.limits = test_->limits(probe_size, size);
        }
    }
    return known.limits;
}

bool KeyGroup::can_meet(const Run& probes, const Run& indexed) const {
    return (probes.flags & kProbeRole) != 0 && (indexed.flags & kIndexRole) != 0 &&
           (!scheme_.orders_sizes() ||
            (scheme_.indexes_larger() ? indexed.size >= probes.size : indexed.size <= probes.size));
}

void KeyGroup::find_targets() {
    targets_.clear();
    pair_count_ = 0;
    for (uint32_t number = 0; number < runs_.size() && (runs_[number].flags & kRightSide) == 0;
         ++number) {
        const Run& run = runs_[number];
        const bool is_two_sided = (run.flags & kTwoSided) != 0;
        for (uint32_t other = number; other < runs_.size(); ++other) {
            const Run& met = runs_[other];
            const uint64_t count = run.end - run.begin;
            const uint64_t pairs =
                other == number ? count * (count - 1) / 2 : count * (met.end - met.begin);
            if (pairs == 0 || (is_two_sided && (met.flags & kRightSide) == 0) ||
                !(can_meet(run, met) || can_meet(met, run))) {
                continue;
            }
            if (const auto& limits = limits_for(run.size, met.size)) {
                const bool is_one_way =
                    run.size == met.size && !can_meet(met, run) && scheme_.probes_lower_hash();
                targets_.push_back({number, other, *limits, is_one_way, met.begin});
                pair_count_ += is_one_way ? pairs / 2 + 1 : pairs;
            }
        }
        pacer_.spend(runs_.size() / 4);
    }
}

bool KeyGroup::repays_columns() const {
    uint64_t pairs = 0;
    for (const Target& target : targets_) {
        const uint32_t met = runs_[target.other].end - runs_[target.other].begin;
        if (SignatureColumns::suit(met / 2, target.limits.max_missing)) {
            pairs += uint64_t{met} * (runs_[target.run].end - runs_[target.run].begin);
        }
    }
    return pairs > kPairsWorthColumns * values_.size();
}

bool KeyGroup::load(const char* records, std::span<const KeyEntry> entries) {
    SIMJOIN_ASSERT(std::ranges::is_sorted(
        entries, {}, [](const KeyEntry& entry) { return std::pair(entry.key, entry.rank); }));
    records_ = records;
    entries_ = entries;
    values_.clear();
    first_row_.clear();
    runs_.clear();
    for (uint32_t at = 0; at < entries.size(); ++at) {
        const KeyEntry& entry = entries[at];
        const StoredRow row = entry.row(records);
        const bool follows_its_kind = at > 0 && entries[at - 1].key == entry.key;
        if (follows_its_kind && entries[at - 1].rank == entry.rank &&
            row.same_value(values_.back())) {
            continue;
        }
        const auto value = static_cast<uint32_t>(values_.size());
        const uint32_t size = entry.rank >> StoredRow::kHashBits;
        if (!follows_its_kind || runs_.back().size != size) {
            runs_.push_back({entry.key & (kMoreKeys - 1), size, value, value});
        }
        ++runs_.back().end;
        values_.push_back(row);
        first_row_.push_back(at);
    }
    first_row_.push_back(static_cast<uint32_t>(entries.size()));
    has_rows_.clear();
    has_columns_ = false;
    order_bits_per_edit_ = 0;
    run_ = value_ = 0;
    first_target_ = 0;
    find_targets();
    if (targets_.empty() && values_.size() == entries.size() &&
        !context_.spec.pairs_row_with_itself) {
        return false;
    }
    if (passed_.size() < values_.size() + kScanSlack) {
        passed_.resize(values_.size() + kScanSlack);
        signatures_.resize(values_.size());
    }
    // Signing a value costs about as much as verifying a pair.
    is_signed_ = pair_count_ > 2 * values_.size();
    if (is_signed_) {
        test_->sign(values_, signatures_.data());
    }
    return true;
}

// As positions from target.first_met on. The values of a run must come in order.
std::span<uint32_t> KeyGroup::candidates(Target& target, uint32_t value) {
    const uint32_t end = target.other == target.run ? value : runs_[target.other].end;
    const auto rank_of = [&](uint32_t number) { return entries_[first_row_[number]].rank; };
    while (target.meets_higher_hashes && target.first_met < end &&
           rank_of(target.first_met) < rank_of(value)) {
        ++target.first_met;
    }
    const uint32_t begin = target.first_met;
    const uint32_t count = end - begin;
    context_.statistics.filter.candidates += count;
    pacer_.spend(1 + count / 16);
    if (!is_signed_) {
        std::iota(passed_.begin(), passed_.begin() + count, 0);
        return {passed_.data(), count};
    }
    if (test_screens_) {
        return {passed_.data(), test_->screen(value, begin, end, passed_.data())};
    }
    const auto [max_missing, max_extra] = target.limits;
    const uint64_t* signatures = signatures_.data() + begin;
    if (has_columns_ && columns_.suit_probe(count, max_missing)) {
        const std::span<uint32_t> found = columns_.find(begin, count, max_missing, passed_.data());
        return sieve_(signatures, {signatures_[value], max_missing + max_extra},
                      in_like_order(target, value, found));
    }
    const SignatureTest test = {signatures_[value], max_missing, max_extra};
    return in_like_order(target, value,
                         {passed_.data(), scan_(signatures, count, test, passed_.data())});
}

inline std::span<uint32_t> KeyGroup::in_like_order(const Target& target, uint32_t value,
                                                   std::span<uint32_t> passed) const {
    if (order_bits_per_edit_ == 0 || passed.empty()) {
        return passed;
    }
    const uint32_t edits = std::max(target.limits.max_missing, target.limits.max_extra);
    return sieve_(order_signatures_.data() + target.first_met,
                  {order_signatures_[value], order_bits_per_edit_ * edits}, passed);
}

const cost::PerValue& KeyGroup::cost_for(uint32_t size) {
    if (std::exchange(costed_size_, size) != size) {
        cost_ = cost::per_value(context_.spec.threshold, size);
    }
    return cost_;
}

bool KeyGroup::is_crowded() {
    const cost::PerValue& each = cost_for(runs_[runs_.size() / 2].size);
    const double by_index = cost::kNestedJoin + each.joined() * static_cast<double>(values_.size());
    const auto scan_wins = [&](double share_verified) {
        return (1 - kLeftByIndex) * static_cast<double>(pair_count_) *
                   (cost::kSignature + share_verified * each.verify) <
               by_index;
    };
    constexpr uint64_t kFewPairsPerValue = 24;
    if (pair_count_ < kFewPairsPerValue * values_.size() && scan_wins(1)) {
        return false;
    }
    // Tries a few values, spread evenly over the pairs.
    constexpr uint64_t kTrials = 12;
    const uint64_t candidates_before = context_.statistics.filter.candidates;
    double passed = 0;
    uint64_t skip = pair_count_ / kTrials / 2;
    for (Target target : targets_) {
        const Run& run = runs_[target.run];
        const uint64_t met = runs_[target.other].end - runs_[target.other].begin;
        const uint64_t pairs = (run.end - run.begin) * met;
        for (; skip < pairs; skip += pair_count_ / kTrials + 1) {
            passed += static_cast<double>(candidates(target, run.begin + skip / met).size());
        }
        skip -= pairs;
    }
    const auto tried =
        static_cast<double>(context_.statistics.filter.candidates - candidates_before);
    double share = passed / (tried + 1);
    // A second signature costs about as much as verifying a pair.
    if (share * static_cast<double>(pair_count_) > 2 * static_cast<double>(values_.size())) {
        order_signatures_.resize(values_.size());
        order_bits_per_edit_ = test_->sign_order(values_, order_signatures_.data());
        share *= order_bits_per_edit_ > 0 ? kLeftByOrder : 1;
    }
    return !scan_wins(share);
}

bool KeyGroup::has_own_pairs(const Run& run, uint32_t value) {
    if (run.flags != (kIndexRole | kProbeRole) ||
        (first_row_[value + 1] - first_row_[value] == 1 && !context_.spec.pairs_row_with_itself)) {
        return false;
    }
    own_score_ = score_with_itself(context_.spec.threshold.measure(), run.size);
    return context_.spec.threshold.accepts(own_score_);
}

bool KeyGroup::next(ProbeResult& result, std::vector<Match>& matches) {
    matches.clear();
    if (value_ == 0 && is_signed_ && repays_columns()) {
        columns_.assign(std::span(signatures_).first(values_.size()));
        has_columns_ = true;
    }
    while (value_ < values_.size()) {
        const uint32_t value = value_++;
        run_ += value == runs_[run_].end ? 1 : 0;
        while (first_target_ < targets_.size() && targets_[first_target_].run < run_) {
            ++first_target_;
        }
        if (context_.stops_at_first_match &&
            !lacks_match(entries_.first(first_row_[value + 1]).subspan(first_row_[value]), records_,
                         *context_.marks)) {
            continue;
        }
        if (has_columns_) {
            columns_.set_probe(signatures_[value]);
        }
        for (size_t at = first_target_; at < targets_.size() && targets_[at].run == run_; ++at) {
            Target& target = targets_[at];
            const std::span<uint32_t> passed = candidates(target, value);
            if (passed.empty()) {
                continue;
            }
            const uint32_t begin = target.first_met;
            const size_t matched_before = matches.size();
            test_->verify(values_[value], &values_[begin], passed, target.limits, matches);
            context_.statistics.filter.verified += passed.size();
            for (Match& match : std::span(matches).subspan(matched_before)) {
                match.value += begin;
            }
        }
        const bool with_itself = has_own_pairs(runs_[run_], value);
        if (!matches.empty() || with_itself) {
            result = {&meeting_, value, {}, matches, with_itself ? &own_score_ : nullptr};
            return true;
        }
    }
    return false;
}

void KeyGroup::make_rows_of(uint32_t value) {
    if (has_rows_[value]) {
        return;
    }
    has_rows_[value] = true;
    for (uint32_t at = first_row_[value]; at < first_row_[value + 1]; ++at) {
        const StoredRow row = entries_[at].row(records_);
        rows_[at] = Row(row.header().order, row.payload(), row.header().number);
    }
    if (const std::span<Row> rows = rows_of(value); rows.size() > 1) {
        std::ranges::sort(rows, {}, &Row::order);
    }
}

void KeyGroup::make_rows(ProbeResult& result) {
    if (has_rows_.empty()) {
        has_rows_.resize(values_.size());
        rows_.resize(std::max(rows_.size(), entries_.size()));
    }
    make_rows_of(result.probe);
    for (const Match& match : result.matches) {
        make_rows_of(match.value);
    }
    result.probe_rows = rows_of(result.probe);
}

size_t KeyGroup::memory() const {
    return sizeof *this + test_->memory() + columns_.memory() +
           memory_of(values_, signatures_, order_signatures_, runs_, targets_, passed_, rows_,
                     first_row_);
}

}  // namespace simjoin
