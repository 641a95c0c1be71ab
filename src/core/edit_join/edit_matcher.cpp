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
#include "core/edit_join/edit_verifier.h"
#include "core/edit_join/segment_lookups.h"
#include "core/edit_join/signed_strings.h"
#include "core/edit_join/string_pair_test.h"
#include "core/filter/signature_scan.h"
#include "core/matcher/cost_model.h"

namespace simjoin {
namespace {

// In units of one signature scanned.
constexpr double kCostOfPosting = 60;

// A class this small is scanned whole.
constexpr uint32_t kLeastStringsToIndex = 32;

// One more than the most edits that any probe may be allowed, or 0 if segments would be empty.
uint32_t segment_count(const Threshold& threshold, ProbeSizes promise, uint32_t length) {
    const uint32_t longest =
        promise == ProbeSizes::NoLarger ? length : threshold.partner_sizes(length).max;
    const uint32_t edits = threshold.max_edits(longest);
    return edits < length ? edits + 1 : 0;
}

// A binary search without branches.
uint32_t count_below(std::span<const uint32_t> ascending, uint32_t bound) {
    SIMJOIN_ASSERT(!ascending.empty());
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
        return signed_.memory() + posting_memory_ + table_.count() / 8 + lookups_.memory() +
               memory_of(indexes_, targets_, candidates_);
    }

  private:
    // The segments of a class are indexed once scanning it has cost as much as that would.
    struct ClassIndex {
        std::vector<SegmentIndex> segments;
        double cost_of_scans = 0;
    };

    // The indexed strings of one length, as the current class of probes meets them.
    struct Target {
        // One class, or a narrow and a wide one, which `strings` then spans.
        std::span<const SizeClass> classes;
        SizeClass strings;
        const CharacterSigner* signer;
        uint32_t max_edits;
        SignatureTest test;

        bool holds_probes;
        bool is_scanned;
        uint32_t lookups_end;
        // Values from here on are not wanted for the current probe.
        uint32_t end;
    };

    const std::vector<SegmentIndex>& segments_of(const Target& target, uint32_t probe_count);
    void add_target(std::span<const SizeClass> classes, const SizeClass& probes);
    void narrow_target(Target& target, uint32_t probe) const;
    template <typename ValueAt>
    void collect(const Target& target, const uint64_t* signatures, uint32_t begin, uint32_t end,
                 ValueAt value_at);
    template <typename ValueAt>
    uint32_t take_shortcuts(const Target& target, const uint64_t* signatures, uint32_t count,
                            ValueAt value_at);
    template <typename ValueAt>
    void search(const Target& target, const uint64_t* signatures, uint32_t count, ValueAt value_at);
    bool verify_candidates(const Target& target);

    // Signatures are scanned so many at a time.
    static constexpr uint32_t kStride = 256;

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
    SegmentLookups lookups_;

    // Of the current probe.
    std::vector<Match>* matches_ = nullptr;
    FilterCounts* counts_ = nullptr;
    std::array<uint32_t, kStride + kScanSlack> positions_;
    std::vector<uint32_t> candidates_;
    BitSet seen_;
    EditVerifier verifier_;
    InterruptPacer pacer_;
};

const std::vector<SegmentIndex>& EditMatcher::segments_of(const Target& target,
                                                          uint32_t probe_count) {
    const SizeClass& strings = target.strings;
    ClassIndex& index = indexes_[target.classes.data() - table_.classes().data()];
    if (index.segments.empty() && strings.count() >= kLeastStringsToIndex) {
        const uint32_t count = segment_count(threshold_, promise_, strings.size);
        // The more edits, the more pairs the signatures let through to be verified.
        index.cost_of_scans += static_cast<double>(probe_count) * (1 + target.max_edits);
        if (count > 0 && index.cost_of_scans >= kCostOfPosting * count) {
            const bool is_self_join = promise_ == ProbeSizes::NoLarger;
            index.segments =
                index_segments(table_, strings, signed_.signatures(), count, is_self_join);
            posting_memory_ +=
                size_t{count} * (strings.count() * SegmentIndex::bytes_per_posting(is_self_join) +
                                 sizeof(SegmentIndex));
        }
    }
    return index.segments;
}

void EditMatcher::add_target(std::span<const SizeClass> classes, const SizeClass& probes) {
    Target target{};
    target.classes = classes;
    target.strings = classes.front();
    target.end = target.strings.end = classes.back().end;
    const uint32_t length = target.strings.size;
    target.signer = &signed_.signer_for(length);
    target.max_edits = threshold_.max_edits(std::max(length, probes.size));
    target.test = character_test(0, probes.size, length, target.max_edits);
    target.holds_probes = probes_ == &table_ && length == probes.size;

    const std::vector<SegmentIndex>& segments = segments_of(target, probes.count());
    const bool has_own_postings =
        target.holds_probes && target.strings.begin <= probes.begin && probes.end <= target.end;
    target.is_scanned =
        segments.empty() || !lookups_.plan(segments, target.strings, target.max_edits,
                                           allows_swaps(threshold_.measure()), has_own_postings);
    target.lookups_end = lookups_.count();
    targets_.push_back(target);
    pacer_.spend(8 + target.max_edits);
}

bool EditMatcher::begin_class(const SizeClass& probes) {
    targets_.clear();
    lookups_.begin_class(*probes_, probes);
    std::span<const SizeClass> classes =
        table_.classes_within(probes.block, sizes_to_find(threshold_, promise_, probes.size));
    while (!classes.empty()) {
        // One index for both widths halves the look-ups, but ranks rise only within a class.
        const bool takes_two =
            classes.size() > 1 && classes[1].size == classes[0].size && !table_.is_ranked();
        add_target(classes.first(takes_two ? 2 : 1), probes);
        classes = classes.subspan(takes_two ? 2 : 1);
    }
    own_signer_ = probes_ == &table_ ? &signed_.signer_for(probes.size) : nullptr;
    return !targets_.empty();
}

void EditMatcher::narrow_target(Target& target, uint32_t probe) const {
    const SizeClass& strings = target.strings;
    if (target.holds_probes) {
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

template <typename ValueAt>
[[gnu::always_inline]] inline void EditMatcher::collect(const Target& target,
                                                        const uint64_t* signatures, uint32_t begin,
                                                        uint32_t end, ValueAt value_at) {
    counts_->candidates += end - begin;
    for (; begin < end; begin += kStride) {
        const size_t found = scan_(signatures + begin, std::min(kStride, end - begin), target.test,
                                   positions_.data());
        pacer_.spend(16 + found);
        for (const uint32_t position : std::span(positions_).first(found)) {
            if (const uint32_t value = value_at(begin + position); seen_.insert(value)) {
                candidates_.push_back(value);
                verifier_.prefetch(target.classes.front(), value);
            }
        }
    }
}

template <typename ValueAt>
[[gnu::noinline]] uint32_t EditMatcher::take_shortcuts(const Target& target,
                                                       const uint64_t* signatures, uint32_t count,
                                                       ValueAt value_at) {
    return shortcuts()->search_list(signatures, count, value_at, [&](uint32_t begin, uint32_t end) {
        verify_candidates(target);
        collect(target, signatures, begin, end, value_at);
        return verify_candidates(target);
    });
}

template <typename ValueAt>
[[gnu::always_inline]] inline void EditMatcher::search(const Target& target,
                                                       const uint64_t* signatures, uint32_t count,
                                                       ValueAt value_at) {
    const uint32_t searched =
        shortcuts() != nullptr ? take_shortcuts(target, signatures, count, value_at) : 0;
    collect(target, signatures, searched, count, value_at);
}

// Returns whether any of them matched.
[[gnu::always_inline]] inline bool EditMatcher::verify_candidates(const Target& target) {
    if (candidates_.empty()) {
        return false;
    }
    const size_t matched_before = matches_->size();
    verifier_.verify(target.classes, candidates_, target.max_edits, *matches_);
    counts_->verified += candidates_.size();
    seen_.clear(candidates_);
    candidates_.clear();
    return matches_->size() > matched_before;
}

void EditMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    matches_ = &matches;
    counts_ = &counts;
    const Chars text = probes_->text(value);
    verifier_.assign(text);
    const SegmentLookups::List* list = lookups_.lists_of(value);
    const CharacterSigner* signer = own_signer_;
    uint64_t signature = signer != nullptr ? signed_.signatures()[value] : 0;
    __builtin_prefetch(&signed_.signatures()[std::min(value + 16, table_.count() - 1)]);
    for (Target& target : targets_) {
        const uint64_t turns_end = SegmentLookups::turn_of(value, target.lookups_end);
        if (!target.is_scanned && list->turn >= turns_end) {
            continue;
        }
        if (target.signer != signer) {
            signer = target.signer;
            signature = signer->sign(text);
        }
        target.test.probe = signature;
        narrow_target(target, value);
        const uint32_t first = target.strings.begin;
        if (target.is_scanned) {
            search(target, &signed_.signatures()[first], target.end - first,
                   [first](uint32_t position) { return first + position; });
        }
        for (; list->turn < turns_end; ++list) {
            const uint32_t count = list->ends_at_probe || target.end == target.strings.end
                                       ? list->count
                                       : count_below({list->values, list->count}, target.end);
            search(target, list->signatures, count,
                   [values = list->values](uint32_t position) { return values[position]; });
        }
        verify_candidates(target);
    }
    lookups_.resume_at(list);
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
        return kFixed + segment_count(threshold_, promise_, size) *
                            SegmentIndex::bytes_per_posting(promise_ == ProbeSizes::NoLarger);
    }

    size_t fixed_memory() const override { return sizeof(EditMatcher) + sizeof(CharacterSigner); }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t /*room*/) override {
        return std::make_unique<EditMatcher>(values, threshold_, promise_, simd_);
    }

    ProbeSizes probe_sizes() const override { return promise_; }
    const char* filter_name() const override { return "segment"; }

    bool has_keys() const override { return !threshold_.accepts_everything(); }
    bool prefers_keys(uint32_t size) const override {
        return threshold_.max_edits(size) <= cost::kMostEditsForKeysInMemory;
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
