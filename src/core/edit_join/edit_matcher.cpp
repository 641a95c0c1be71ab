// Pass-Join (Li, Deng, Wang and Feng, PVLDB 2011). Cut a string into k + 1 segments, and k edits
// leave one intact, moved by no more than the edits before it. So the strings of each length are
// listed by each of their segments, and a probe looks up only those of its substrings that could be
// one. A list's signatures then turn most of its strings away unread. A class that is small, or too
// short to cut, is scanned by signature instead, which loses nothing either. Swaps add a few
// look-ups (see swap_window()), and leave signatures as they are.
#include "core/edit_join/edit_matcher.h"

#include <algorithm>
#include <array>

#include "core/base/bit_set.h"
#include "core/edit_join/edit_pair_test.h"
#include "core/edit_join/edit_verifier.h"
#include "core/edit_join/segment_index.h"
#include "core/edit_join/signed_strings.h"
#include "core/filter/signature_scan.h"
#include "core/filter/substring_hash.h"

namespace simjoin {
namespace {

// Costs, in units of one signature scanned.
constexpr double kCostOfLookup = 8;
constexpr double kCostOfPosting = 60;

// Probes are looked up together until they have about this many look-ups, so that the cache misses
// overlap.
constexpr size_t kLookupsAtOnce = 48;

// A class this small is scanned whole.
constexpr uint32_t kLeastStringsToIndex = 32;

// One more than the most edits that any probe may be allowed, or 0 if segments would be empty.
uint32_t segment_count(const Threshold& threshold, ProbeSizes promise, uint32_t length) {
    const uint32_t longest =
        promise == ProbeSizes::NoLarger ? length : threshold.partner_sizes(length).max;
    const uint32_t edits = threshold.max_edits(longest);
    return edits < length ? edits + 1 : 0;
}

// A binary search without branches, in a list that is not empty.
uint32_t count_below(std::span<const uint32_t> ascending, uint32_t bound) {
    size_t first = 0;
    for (size_t size = ascending.size(); size > 1; size -= size / 2) {
        first += ascending[first + size / 2 - 1] < bound ? size / 2 : 0;
    }
    return static_cast<uint32_t>(first + (ascending[first] < bound ? 1 : 0));
}

class EditMatcher final : public Matcher {
  public:
    EditMatcher(const ValueTable& table, const Threshold& threshold, ProbeSizes promise, Simd simd)
        : table_(table),
          threshold_(threshold),
          promise_(promise),
          scan_(signature_scan(simd)),
          signed_(table),
          indexes_(table.classes().size()),
          seen_(table.count()),
          verifier_(table, threshold.measure()) {}

    void begin(const ValueTable& probes) override { probes_ = &probes; }
    bool begin_class(const SizeClass& probes) override;
    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) override;

    size_t memory() const override {
        return signed_.memory() + posting_memory_ + table_.count() / 8 +
               memory_of(indexes_, targets_, lookups_, swapped_lookups_, hits_, candidates_);
    }

  private:
    // The segments of a class are indexed once scanning it has cost as much as that would.
    struct ClassIndex {
        std::vector<SegmentIndex> segments;
        double cost_of_scans = 0;
    };

    // A class of indexed strings, as the current class of probes meets it.
    struct Target {
        const SizeClass* strings;
        const CharacterSigner* signer;
        uint32_t max_edits;

        bool is_scanned;
        uint32_t lookups_end;
        // Values from here on are not wanted for the current probe.
        uint32_t end;
    };

    // A substring of the probe to look for among one segment of a target.
    struct Lookup {
        const SegmentIndex* index;
        uint32_t start;
        uint32_t length;
        uint64_t hash_power;
    };

    struct Hit {
        const HashedLists::Bucket* bucket;
        uint64_t hash;
        uint32_t lookup;
    };

    const std::vector<SegmentIndex>& segments_of(const Target& target, uint32_t probe_count);
    bool plan_lookups(const Target& target, const SizeClass& probes);
    void narrow_target(Target& target, uint32_t probe) const;
    void hash_lookups(Chars text, Hit* hits);
    void find_lists_from(uint32_t probe);
    std::span<const Hit> lists_of(uint32_t probe);
    template <typename ValueAt>
    void collect(const uint64_t* signatures, uint32_t begin, uint32_t end, ValueAt value_at);
    template <typename ValueAt>
    void search(const Target& target, const uint64_t* signatures, uint32_t count, ValueAt value_at);
    void search_list(const Target& target, const Hit& hit);
    bool verify_candidates(const Target& target);

    const ValueTable& table_;
    Threshold threshold_;
    ProbeSizes promise_;
    SignatureScan scan_;
    SignedStrings signed_;
    std::vector<ClassIndex> indexes_;
    size_t posting_memory_ = 0;

    const ValueTable* probes_ = nullptr;
    const CharacterSigner* own_signer_ = nullptr;  // of the probes, if they are in the table
    std::vector<Target> targets_;
    std::vector<Lookup> lookups_;
    std::vector<uint32_t> swapped_lookups_;

    // The current probe.
    struct {
        Chars text;
        SignatureTest test;
        std::vector<Match>* matches;
        FilterCounts* counts;
    } probe_ = {};

    SubstringHashes hashes_;
    // The lists of some probes from first_found_ on, and where those of each end.
    std::vector<Hit> hits_;
    std::vector<uint32_t> hit_ends_;
    uint32_t first_found_ = 0;
    uint32_t class_end_ = 0;
    std::vector<uint32_t> candidates_;
    BitSet seen_;
    EditVerifier verifier_;
    InterruptPacer pacer_;
};

const std::vector<SegmentIndex>& EditMatcher::segments_of(const Target& target,
                                                          uint32_t probe_count) {
    const SizeClass& strings = *target.strings;
    ClassIndex& index = indexes_[&strings - table_.classes().data()];
    if (index.segments.empty() && strings.count() >= kLeastStringsToIndex) {
        const uint32_t count = segment_count(threshold_, promise_, strings.size);
        // The more edits, the more pairs the signatures let through to be verified.
        index.cost_of_scans += static_cast<double>(probe_count) * (1 + target.max_edits);
        if (count > 0 && index.cost_of_scans >= kCostOfPosting * count) {
            index.segments = index_segments(table_, strings, signed_.signatures(), count);
            posting_memory_ += size_t{count} * (strings.count() * SegmentIndex::kBytesPerPosting +
                                                sizeof(SegmentIndex));
        }
    }
    return index.segments;
}

// Returns false if a scan of the whole class is cheaper.
bool EditMatcher::plan_lookups(const Target& target, const SizeClass& probes) {
    const std::vector<SegmentIndex>& segments = segments_of(target, probes.count());
    if (segments.empty()) {
        return false;
    }
    const size_t planned = lookups_.size();
    const size_t planned_swapped = swapped_lookups_.size();
    const double cost_of_scan = static_cast<double>(target.strings->count());
    // Postings that share a long segment pass the signature far less often than a scan's do.
    const double cost_of_lookup = kCostOfLookup / (1 + target.max_edits);
    double cost = 0;
    // Where fewer edits are allowed than the index was cut for, the last segments are the longest.
    const auto used = std::span(segments).last(target.max_edits + 1);
    for (uint32_t number = 0; number < used.size(); ++number) {
        const SegmentIndex& index = used[number];
        const auto plan = [&](Place place) {
            if (place.is_swapped) {
                swapped_lookups_.push_back(static_cast<uint32_t>(lookups_.size()));
            }
            lookups_.push_back({&index, place.start, index.segment.length, index.hash_power});
            // Shifted substrings meet a long list less often than the segment's own text does.
            cost += cost_of_lookup + index.lists.typical_list_size() / 2;
        };
        for_each_place(index.segment, number, target.strings->size, probes.size, target.max_edits,
                       allows_swaps(threshold_.measure()), plan);
        if (cost > cost_of_scan) {
            lookups_.resize(planned);
            swapped_lookups_.resize(planned_swapped);
            return false;
        }
    }
    return true;
}

bool EditMatcher::begin_class(const SizeClass& probes) {
    targets_.clear();
    lookups_.clear();
    swapped_lookups_.clear();
    const SizeRange lengths = sizes_to_find(threshold_, promise_, probes.size);
    for (const SizeClass& strings : table_.classes_within(probes.block, lengths)) {
        Target target{};
        target.strings = &strings;
        target.signer = &signed_.signer_for(strings.size);

        target.max_edits = threshold_.max_edits(std::max(strings.size, probes.size));
        target.end = strings.end;
        target.is_scanned = !plan_lookups(target, probes);
        target.lookups_end = static_cast<uint32_t>(lookups_.size());
        targets_.push_back(target);
        pacer_.spend(8 + target.max_edits);
    }
    own_signer_ = probes_ == &table_ ? &signed_.signer_for(probes.size) : nullptr;
    hit_ends_.clear();
    class_end_ = probes.end;
    return !targets_.empty();
}

void EditMatcher::narrow_target(Target& target, uint32_t probe) const {
    const SizeClass& strings = *target.strings;
    if (probes_ == &table_ && strings.size == table_.size_of(probe)) {
        target.end = std::clamp(probe, strings.begin, strings.end);
    } else if (table_.is_ranked()) {
        // Probes come in rising rank, so the end only ever moves down: gallop, then bisect.
        const int64_t highest = ~probes_->rank(probe);
        for (uint32_t step = 1; step > 0;) {
            const bool overshoots =
                step > target.end - strings.begin || table_.rank(target.end - step) <= highest;
            target.end -= overshoots ? 0 : step;
            step = overshoots ? step / 2 : step * 2;
        }
    }
}

void EditMatcher::hash_lookups(Chars text, Hit* hits) {
    hashes_.assign(text);
    uint32_t number = 0;
    for (const Lookup& lookup : lookups_) {
        const uint64_t hash = hashes_.of(lookup.start, lookup.length, lookup.hash_power);
        const HashedLists::Bucket* bucket = lookup.index->lists.bucket_of(hash);
        __builtin_prefetch(bucket);
        hits[number] = {bucket, hash, number};
        ++number;
    }
    for (const uint32_t i : swapped_lookups_) {
        const Lookup& lookup = lookups_[i];
        const uint32_t end = lookup.start + lookup.length;
        hits[i].hash = SubstringHashes::with_last(hits[i].hash, text[end - 1], text[end]);
        hits[i].bucket = lookup.index->lists.bucket_of(hits[i].hash);
        __builtin_prefetch(hits[i].bucket);
    }
}

// Works in passes, so that the cache misses of each pass overlap.
void EditMatcher::find_lists_from(uint32_t probe) {
    const size_t each = lookups_.size();
    // A caller that has passed over some probes may pass over these too.
    const bool is_next = hit_ends_.empty() || probe == first_found_ + hit_ends_.size();
    const size_t count =
        std::clamp<size_t>(kLookupsAtOnce / each, 1, is_next ? class_end_ - probe : 1);
    hits_.resize(std::max(hits_.size(), count * each));
    hit_ends_.resize(count);
    first_found_ = probe;
    for (uint32_t i = 0; i < count; ++i) {
        hash_lookups(probes_->text(probe + i), &hits_[i * each]);
    }
    uint32_t found = 0;
    for (size_t i = 0; i < count; ++i) {
        for (const Hit tried : std::span(hits_).subspan(i * each, each)) {
            hits_[found] = tried;
            found += HashedLists::may_hold(tried.bucket, tried.hash) ? 1 : 0;
        }
        hit_ends_[i] = found;
    }
    for (const Hit& hit : std::span(hits_).first(found)) {
        const SegmentIndex& index = *lookups_[hit.lookup].index;
        const HashedLists::Range list = HashedLists::range_of(hit.bucket);
        const uint32_t middle = list.begin + std::min(list.size() / 2, 8U);
        __builtin_prefetch(index.signatures.data() + list.begin);
        __builtin_prefetch(index.signatures.data() + middle);
        __builtin_prefetch(index.values.data() + list.begin);
        __builtin_prefetch(index.values.data() + list.begin + list.size() / 2);
    }
    pacer_.spend(count * each);
}

std::span<const EditMatcher::Hit> EditMatcher::lists_of(uint32_t probe) {
    if (lookups_.empty()) {
        return {};
    }
    if (probe - first_found_ >= hit_ends_.size()) {
        find_lists_from(probe);
    }
    const uint32_t at = probe - first_found_;
    return {hits_.data() + (at > 0 ? hit_ends_[at - 1] : 0), hits_.data() + hit_ends_[at]};
}

template <typename ValueAt>
void EditMatcher::collect(const uint64_t* signatures, uint32_t begin, uint32_t end,
                          ValueAt value_at) {
    constexpr uint32_t kStride = 1024;
    std::array<uint32_t, kStride + kScanSlack> positions;
    probe_.counts->candidates += end - begin;
    for (; begin < end; begin += kStride) {
        const size_t found = scan_(signatures + begin, std::min(kStride, end - begin), probe_.test,
                                   positions.data());
        size_t fresh = 0;
        for (size_t i = 0; i < found; ++i) {
            positions[fresh] = value_at(begin + positions[i]);
            fresh += seen_.insert(positions[fresh]) ? 1 : 0;
        }
        candidates_.insert(candidates_.end(), positions.begin(), positions.begin() + fresh);
        pacer_.spend(16 + found);
    }
}

template <typename ValueAt>
void EditMatcher::search(const Target& target, const uint64_t* signatures, uint32_t count,
                         ValueAt value_at) {
    uint32_t searched = 0;
    if (linked_runs() != nullptr) {
        searched = linked_runs()->search_run(signatures, count, value_at,
                                             [&](uint32_t begin, uint32_t end) {
                                                 verify_candidates(target);
                                                 collect(signatures, begin, end, value_at);
                                                 return verify_candidates(target);
                                             });
    }
    collect(signatures, searched, count, value_at);
}

void EditMatcher::search_list(const Target& target, const Hit& hit) {
    const SegmentIndex& index = *lookups_[hit.lookup].index;
    const HashedLists::Range list = HashedLists::range_of(hit.bucket);
    const uint32_t* values = index.values.data() + list.begin;
    const uint32_t count = target.end < target.strings->end
                               ? count_below({values, list.size()}, target.end)
                               : list.size();
    if (count == 0) {
        return;
    }
    search(target, index.signatures.data() + list.begin, count,
           [&](uint32_t position) { return values[position]; });
}

// Returns whether any of them matched.
bool EditMatcher::verify_candidates(const Target& target) {
    if (candidates_.empty()) {
        return false;
    }
    const size_t matched_before = probe_.matches->size();
    verifier_.verify(*target.strings, candidates_, target.max_edits, *probe_.matches);
    probe_.counts->verified += candidates_.size();
    seen_.clear(candidates_);
    candidates_.clear();
    return probe_.matches->size() > matched_before;
}

void EditMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    probe_ = {probes_->text(value), {}, &matches, &counts};
    verifier_.assign(probe_.text);
    probes_->prefetch(std::min(value + 2, probes_->count() - 1));
    const std::span<const Hit> hits = lists_of(value);
    auto hit = hits.begin();
    const CharacterSigner* signer = own_signer_;
    uint64_t signature = signer != nullptr ? signed_.signatures()[value] : 0;
    for (Target& target : targets_) {
        const SizeClass& strings = *target.strings;
        if (!target.is_scanned && (hit == hits.end() || hit->lookup >= target.lookups_end)) {
            continue;
        }
        if (target.signer != signer) {
            signer = target.signer;
            signature = signer->sign(probe_.text);
        }
        probe_.test = character_test(signature, probe_.text.size(), strings.size, target.max_edits);
        narrow_target(target, value);
        if (target.is_scanned) {
            search(target, &signed_.signatures()[strings.begin], target.end - strings.begin,
                   [&](uint32_t position) { return strings.begin + position; });
        }
        for (; hit != hits.end() && hit->lookup < target.lookups_end; ++hit) {
            search_list(target, *hit);
        }
        verify_candidates(target);
    }
}

class EditMatcherFactory final : public MatcherFactory {
  public:
    // In a self-join the longer string is the indexed one: its length alone fixes the edits
    // allowed, and its segments are the more selective.
    EditMatcherFactory(const Threshold& threshold, Simd simd, bool is_self_join)
        : threshold_(threshold),
          simd_(simd),
          promise_(is_self_join ? ProbeSizes::NoLarger : ProbeSizes::Any) {}

    size_t memory_per_value(uint32_t size) const override {
        // The signature, a share of a signer, and a place among one probe's candidates and matches.
        constexpr size_t kFixed = 8 + 16 + 24;
        return kFixed + segment_count(threshold_, promise_, size) * SegmentIndex::kBytesPerPosting;
    }

    size_t fixed_memory() const override { return sizeof(EditMatcher) + sizeof(CharacterSigner); }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t /*room*/) override {
        return std::make_unique<EditMatcher>(values, threshold_, promise_, simd_);
    }

    ProbeSizes probe_sizes() const override { return promise_; }
    const char* filter_name() const override { return "segment"; }

    bool has_keys() const override { return !threshold_.accepts_everything(); }
    bool prefers_keys(uint32_t size) const override {
        return threshold_.max_edits(size) <= kMostEditsForKeysInMemory;
    }

    double cost_per_value(uint32_t size) const override {
        const double edits = threshold_.max_edits(size);
        return 250 + 4 * size + 15 * (edits + 1) * (edits * edits / 3 + edits + 1);
    }

    std::unique_ptr<PairTest> make_pair_test(const ElementEquality* /*equality*/) const override {
        return edit_pair_test(threshold_);
    }

  private:
    Threshold threshold_;
    Simd simd_;
    ProbeSizes promise_;
};

}  // namespace

std::unique_ptr<MatcherFactory> edit_matchers(const Threshold& threshold, const Tuning& tuning,
                                              bool is_self_join) {
    return std::make_unique<EditMatcherFactory>(threshold, tuning.simd, is_self_join);
}

}  // namespace simjoin
