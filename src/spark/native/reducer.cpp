#include "reducer.h"

#include <algorithm>
#include <tuple>

#include "core/base/bytes.h"
#include "core/base/radix_sort.h"

namespace simjoin::spark {
namespace {

// Costs, in signatures scanned: a value that passes the scan, and one given to the engine.
constexpr size_t kCostOfSurvivor = 200;
constexpr size_t kCostOfEngineValue = 3000;
constexpr size_t kCostOfEngineStart = 500'000;

constexpr size_t kMostTrials = 64;

}  // namespace

Reducer::Reducer(const Plan& plan)
    : plan_(plan),
      scheme_(key_scheme(plan.threshold, plan.frequencies)),
      values_(plan.threshold),
      probe_parser_(plan.threshold.measure()),
      indexed_parser_(plan.threshold.measure()) {}

void Reducer::add(std::string_view records) {
    records = records_.copy(records, 1);
    while (!records.empty()) {
        const auto header = take<RecordHeader>(records);
        std::string_view keys =
            take_bytes(records, (header.index_key_count + header.probe_key_count) * sizeof(Key));
        const uint32_t value = values_.intern(take_bytes(records, header.value_bytes));
        const auto row = static_cast<uint32_t>(tags_[header.side].size());
        tags_[header.side].push_back(header.tag);
        for (uint32_t i = 0; !keys.empty(); ++i) {
            auto& entries = i < header.index_key_count ? index_entries_ : probe_entries_;
            entries.push_back({take<Key>(keys), value, row});
        }
    }
}

void Reducer::seal() {
    const std::vector<uint32_t> renumbered = values_.seal();
    for (std::vector<Entry>* entries : {&index_entries_, &probe_entries_}) {
        for (Entry& entry : *entries) {
            entry.value = renumbered[entry.value];
        }
        radix_sort(*entries, [](const Entry& e) { return uint64_t{e.key} << 32 | e.value; });
    }
    later_indexed_ = index_entries_;
    later_probes_ = probe_entries_;
}

void Reducer::List::take(std::span<const Entry>& rest, Key key) {
    values.clear();
    starts.clear();
    uint32_t count = 0;
    for (; count < rest.size() && rest[count].key == key; ++count) {
        if (values.empty() || values.back() != rest[count].value) {
            values.push_back(rest[count].value);
            starts.push_back(count);
        }
    }
    starts.push_back(count);
    entries = rest.first(count);
    rest = rest.subspan(count);
}

bool Reducer::next_key(bool needs_both_roles) {
    while (!later_indexed_.empty() || !later_probes_.empty()) {
        key_ = std::min(later_indexed_.empty() ? UINT32_MAX : later_indexed_.front().key,
                        later_probes_.empty() ? UINT32_MAX : later_probes_.front().key);
        indexed_.take(later_indexed_, key_);
        probes_.take(later_probes_, key_);
        if (!needs_both_roles || (!indexed_.values.empty() && !probes_.values.empty())) {
            return true;
        }
    }
    return false;
}

SizeRange Reducer::sizes_for(uint32_t probe) const {
    return sizes_to_find(plan_.threshold,
                         scheme_->indexes_larger() ? ProbeSizes::NoLarger : ProbeSizes::NoSmaller,
                         values_.size_of(probe));
}

// Two values can meet either way round. This picks one way.
bool Reducer::is_right_way_round(uint32_t probe, uint32_t indexed) const {
    if (probe == indexed) {
        // In a self-join the rows of one value are put in order later, by their tags.
        return plan_.is_self_join || (key_ & kSideBit) != 0;
    }
    const uint32_t probe_size = values_.size_of(probe);
    const uint32_t indexed_size = values_.size_of(indexed);
    return probe_size == indexed_size ? values_.bytes(probe) < values_.bytes(indexed)
                                      : scheme_->indexes_larger() == (indexed_size > probe_size);
}

// They can also meet under many keys. This tells whether the current one owns the pair.
bool Reducer::owns(uint32_t probe, uint32_t indexed) {
    if (schemes_probe_ != probe) {
        schemes_probe_ = probe;
        scheme_->set_probe(probe_parser_.parse(values_.bytes(probe)));
    }
    return scheme_->owner(indexed_parser_.parse(values_.bytes(indexed))) == (key_ & ~kSideBit);
}

// The score, if the pair is to be returned here. The owner of two strings is found sooner than
// their distance, but that of two sets takes far longer than their overlap.
std::optional<double> Reducer::judge(uint32_t probe, uint32_t indexed) {
    if (!is_right_way_round(probe, indexed)) {
        return std::nullopt;
    }
    if (is_edit_measure(plan_.threshold.measure())) {
        return owns(probe, indexed) ? values_.verify(probe, indexed) : std::nullopt;
    }
    const std::optional<double> score = values_.verify(probe, indexed);
    return score && owns(probe, indexed) ? score : std::nullopt;
}

void Reducer::prepare_scan() {
    runs_.clear();
    signatures_.clear();
    for (uint32_t position = 0; position < indexed_.values.size(); ++position) {
        const uint32_t value = indexed_.values[position];
        if (runs_.empty() || runs_.back().size != values_.size_of(value)) {
            runs_.push_back({values_.size_of(value), position, position});
        }
        ++runs_.back().end;
        signatures_.push_back(values_.signature(value));
    }
    passed_.resize(signatures_.size() + kScanSlack);
}

// Finds the matches of one of the key's probes, and returns the cost.
size_t Reducer::scan(uint32_t position) {
    const uint32_t probe = probes_.values[position];
    const SizeRange sizes = sizes_for(probe);
    // Most values meet themselves under their own keys, which is of use only to repeated ones.
    const auto meets_only_itself = [&](uint32_t at) {
        return plan_.is_self_join && indexed_.rows(at).size() == 1 &&
               probes_.rows(position).size() == 1 &&
               indexed_.rows(at)[0].row == probes_.rows(position)[0].row;
    };
    size_t cost = 0;
    found_.clear();
    auto run =
        std::ranges::partition_point(runs_, [&](const Run& r) { return r.size < sizes.min; });
    for (; run != runs_.end() && run->size <= sizes.max; ++run) {
        const size_t count = run->end - run->begin;
        const size_t passed =
            scan_(&signatures_[run->begin], count, values_.test(probe, run->size), passed_.data());
        cost += count + passed * kCostOfSurvivor;
        for (const uint32_t offset : std::span(passed_).first(passed)) {
            const uint32_t at = run->begin + offset;
            const uint32_t value = indexed_.values[at];
            if (value == probe && meets_only_itself(at)) {
                continue;
            }
            if (const std::optional<double> score = judge(probe, value)) {
                found_.push_back({position, at, *score});
            }
        }
    }
    return cost;
}

// The current key's matches, as positions in its lists of probes and of indexed values. Where a
// scan proves dear, the engine takes over the remaining probes, with filters of its own.
Generator<IndexPair> Reducer::value_pairs() {
    const size_t probe_count = probes_.values.size();
    const size_t budget =
        kCostOfEngineStart + (indexed_.values.size() + probe_count) * kCostOfEngineValue;
    prepare_scan();
    uint32_t position = 0;
    for (size_t spent = 0; position < probe_count && spent < budget; ++position) {
        spent += scan(position);
        for (const IndexPair& pair : found_) {
            co_yield pair;
        }
    }
    if (position == probe_count) {
        co_return;
    }

    const auto rows_from = [this](const List& list, size_t first) {
        NumberedRows rows;
        rows.value_at = [this, &list,
                         parser = ValueParser(plan_.threshold.measure())](size_t at) mutable {
            return parser.parse(values_.bytes(list.values[at]));
        };
        rows.next = first;
        rows.end = list.values.size();
        return rows;
    };
    ResidentJoin join(plan_.threshold, rows_from(indexed_, 0));
    for (auto pairs = join.pairs(rows_from(probes_, position)); const auto* pair = pairs.next();) {
        const uint32_t probe = probes_.values[pair->left];
        const uint32_t indexed = indexed_.values[pair->right];
        if (is_right_way_round(probe, indexed) && owns(probe, indexed)) {
            co_yield *pair;
        }
    }
}

Generator<IndexPair> Reducer::pairs() {
    seal();
    // Rows with equal tags go to the same tasks, so their numbers here are enough to order them.
    const auto rank = [this](const Entry& e) { return std::tuple(tags_[0][e.row], e.row); };
    while (next_key(true)) {
        const bool left_is_indexed = (key_ & kSideBit) == 0;
        for (auto matches = value_pairs(); const IndexPair* match = matches.next();) {
            const bool meets_both_ways =
                plan_.is_self_join && probes_.values[match->left] == indexed_.values[match->right];
            for (const Entry& probe : probes_.rows(match->left)) {
                for (const Entry& indexed : indexed_.rows(match->right)) {
                    if (!meets_both_ways || rank(probe) < rank(indexed)) {
                        co_yield left_is_indexed ? IndexPair{indexed.row, probe.row, match->score}
                                                 : IndexPair{probe.row, indexed.row, match->score};
                    }
                }
            }
        }
    }
}

// Tries a few of the current key's pairs of rows.
double Reducer::estimate_results() {
    const size_t probe_count = probes_.entries.size();
    const size_t pair_count = indexed_.entries.size() * probe_count;
    const size_t trials = std::min(pair_count, kMostTrials);
    double hits = 0;
    for (size_t trial = 0; trial < trials; ++trial) {
        const size_t pair = trials == pair_count ? trial : mix(key_ + trial) % pair_count;
        const Entry& indexed = indexed_.entries[pair / probe_count];
        const Entry& probe = probes_.entries[pair % probe_count];
        const uint32_t size = values_.size_of(indexed.value);
        const bool is_mirrored =
            plan_.is_self_join && indexed.value == probe.value && indexed.row <= probe.row;
        hits += !is_mirrored && sizes_for(probe.value).contains(size) &&
                values_.test(probe.value, size).passes(values_.signature(indexed.value)) &&
                judge(probe.value, indexed.value);
    }
    return trials == 0 ? 0 : hits * pair_count / trials;
}

std::vector<KeyLoad> Reducer::survey() {
    seal();
    std::vector<KeyLoad> loads;
    while (next_key(false)) {
        const double indexed = indexed_.values.size();
        const double probes = probes_.values.size();
        const double with_itself = plan_.is_self_join ? std::min(indexed, probes) : 0;
        loads.push_back({key_, static_cast<double>(indexed_.entries.size()),
                         static_cast<double>(probes_.entries.size()),
                         indexed * probes - with_itself, estimate_results()});
    }
    return loads;
}

}  // namespace simjoin::spark
