// Jaro-Winkler needs no substring intact, so there are no segments. But a score needs a number of
// paired characters (Dressler and Ngonga Ngomo, 2017), and two strings cannot pair more than they
// have in common, which their signatures bound. The number is lower for each leading character that
// they share. So the strings of each length are sorted by their first four, and those that begin
// like the probe, a few nested ranges, take looser tests than the rest.
#include "core/edit_join/jaro_matcher.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/edit_join/signed_strings.h"
#include "core/edit_join/string_pair_test.h"
#include "core/filter/signature_columns.h"
#include "core/filter/signature_scan.h"
#include "core/measure/jaro_winkler.h"

namespace simjoin {
namespace {

// A byte for each leading character, the first on top. Two that share one only get a looser test.
uint32_t head_of(Chars text) {
    uint32_t head = 0;
    for (uint32_t i = 0; i < kWinklerPrefix; ++i) {
        head = head << 8 | (i < text.size() ? (text[i] ^ (text[i] >> 8) * 29) & 0xff : 0);
    }
    return head;
}

// The strings of a table, with each class in the order of their heads. A class keeps its places.
struct StringsByHead {
    StringsByHead(const ValueTable& table, std::span<const uint64_t> signature_of_value) {
        std::vector<uint64_t> order;
        for (const SizeClass& strings : table.classes()) {
            order.clear();
            for (uint32_t value = strings.begin; value < strings.end; ++value) {
                append(order, uint64_t{head_of(table.text(value))} << 32 | value);
                pacer.spend(4);
            }
            paced_sort(order);
            for (const uint64_t entry : order) {
                append(heads, static_cast<uint32_t>(entry >> 32));
                append(values, static_cast<uint32_t>(entry));
                append(signatures, signature_of_value[values.back()]);
                pacer.spend(4);
            }
        }
    }

    std::vector<uint32_t> heads;
    std::vector<uint32_t> values;  // ascending among equal heads
    std::vector<uint64_t> signatures;
    InterruptPacer pacer;
};

class JaroMatcher final : public Matcher {
  public:
    JaroMatcher(const ValueTable& table, const Threshold& threshold, ProbeSizes promise, Simd simd)
        : table_(table),
          threshold_(threshold),
          promise_(promise),
          signed_(table),
          sorted_(table, signed_.signatures()),
          scan_(signature_scan(simd)),
          sieve_(signature_sieve(simd)) {
        columns_.assign(sorted_.signatures);
    }

    void begin(const ValueTable& probes) override { probes_ = &probes; }
    bool begin_class(const SizeClass& probes) override;
    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) override;

    size_t memory() const override {
        return signed_.memory() + columns_.memory() +
               memory_of(sorted_.heads, sorted_.values, sorted_.signatures, targets_) +
               sizeof *this;
    }

  private:
    // A class of indexed strings, as the current class of probes meets it.
    struct Target {
        const SizeClass* strings;
        const CharacterSigner* signer;
        // By the number of leading characters that are shared.
        std::array<uint32_t, kWinklerPrefix + 1> least_paired;
    };

    struct Places {
        uint32_t begin;
        uint32_t end;
    };

    Places beginning_alike(Places among, uint32_t prefix) const;
    uint32_t place_of_probe(Places among) const;
    void search_class(const Target& target);
    void search_by_prefix(const Target& target, Places outer);
    bool is_wanted(uint32_t value) const;
    std::span<uint32_t> passing(const SignatureTest& test, uint32_t first, uint32_t count);
    void search(const Target& target, Places places, uint32_t least_paired);

    const ValueTable& table_;
    Threshold threshold_;
    ProbeSizes promise_;
    SignedStrings signed_;
    StringsByHead sorted_;
    SignatureScan scan_;
    SignatureSieve sieve_;
    SignatureColumns columns_;

    const ValueTable* probes_ = nullptr;
    std::vector<Target> targets_;

    struct {
        uint32_t value;
        Chars text;
        uint32_t head;
        uint64_t signature;
        std::vector<Match>* matches;
        FilterCounts* counts;
    } probe_ = {};

    JaroPattern pattern_;
    static constexpr uint32_t kPlacesAtOnce = 2048;
    std::array<uint32_t, kPlacesAtOnce + kScanSlack> candidates_;
    InterruptPacer pacer_;
};

bool JaroMatcher::begin_class(const SizeClass& probes) {
    targets_.clear();
    const SizeRange lengths = sizes_to_find(threshold_, promise_, probes.size);
    for (const SizeClass& strings : table_.classes_within(probes.block, lengths)) {
        Target target = {&strings, &signed_.signer_for(strings.size), {}};
        for (uint32_t prefix = 0; prefix <= kWinklerPrefix; ++prefix) {
            target.least_paired[prefix] = threshold_.min_paired(probes.size, strings.size, prefix);
        }
        targets_.push_back(target);
        pacer_.spend(64);
    }
    return !targets_.empty();
}

JaroMatcher::Places JaroMatcher::beginning_alike(Places among, uint32_t prefix) const {
    const uint32_t rest = (1U << 8 * (kWinklerPrefix - prefix)) - 1;
    const uint32_t* heads = sorted_.heads.data();
    const uint32_t* first =
        std::lower_bound(heads + among.begin, heads + among.end, probe_.head & ~rest);
    const uint32_t* end = std::upper_bound(first, heads + among.end, probe_.head | rest);
    return {static_cast<uint32_t>(first - heads), static_cast<uint32_t>(end - heads)};
}

uint32_t JaroMatcher::place_of_probe(Places among) const {
    const Places alike = beginning_alike(among, kWinklerPrefix);
    const uint32_t* values = sorted_.values.data();
    return std::lower_bound(values + alike.begin, values + alike.end, probe_.value) - values;
}

void JaroMatcher::search_class(const Target& target) {
    Places outer = {target.strings->begin, target.strings->end};
    if (probes_ == &table_ && target.strings->size == probe_.text.size()) {
        outer.end = place_of_probe(outer);
    }
    if (shortcuts() != nullptr) {
        const uint32_t first = outer.begin;
        outer.begin += shortcuts()->search_list(
            target.strings, outer.end - first,
            [&](uint32_t position) { return sorted_.values[first + position]; },
            [&](uint32_t begin, uint32_t end) {
                const size_t matched_before = probe_.matches->size();
                search_by_prefix(target, {first + begin, first + end});
                return probe_.matches->size() > matched_before;
            });
    }
    search_by_prefix(target, outer);
}

void JaroMatcher::search_by_prefix(const Target& target, Places outer) {
    for (uint32_t prefix = 1; prefix <= kWinklerPrefix; ++prefix) {
        if (const uint32_t least = target.least_paired[prefix - 1];
            least != target.least_paired[prefix]) {
            const Places inner = beginning_alike(outer, prefix);
            search(target, {outer.begin, inner.begin}, least);
            search(target, {inner.end, outer.end}, least);
            outer = inner;
        }
    }
    search(target, outer, target.least_paired[kWinklerPrefix]);
}

// As positions from the first.
std::span<uint32_t> JaroMatcher::passing(const SignatureTest& test, uint32_t first,
                                         uint32_t count) {
    const uint64_t* signatures = &sorted_.signatures[first];
    if (!columns_.suit_probe(count, test.max_missing)) {
        return {candidates_.data(), scan_(signatures, count, test, candidates_.data())};
    }
    std::span<uint32_t> found = columns_.find(first, count, test.max_missing, candidates_.data());
    found = sieve_(signatures, {test.probe, test.max_extra, ~test.probe}, found);
    return sieve_(signatures, {test.probe, test.max_missing, test.probe}, found);
}

// A score costs far more than to ask.
bool JaroMatcher::is_wanted(uint32_t value) const {
    return (!table_.is_ranked() || table_.rank(value) <= ~probes_->rank(probe_.value)) &&
           (shortcuts() == nullptr || !shortcuts()->is_linked(value));
}

void JaroMatcher::search(const Target& target, Places places, uint32_t least_paired) {
    const uint32_t length = target.strings->size;
    if (least_paired > std::min(length, probe_.text.size())) {
        return;
    }
    const SignatureTest test = {probe_.signature, probe_.text.size() - least_paired,
                                length - least_paired};
    for (uint32_t begin = places.begin; begin < places.end; begin += kPlacesAtOnce) {
        const uint32_t end = std::min(places.end, begin + kPlacesAtOnce);
        const std::span<uint32_t> candidates = passing(test, begin, end - begin);
        probe_.counts->candidates += end - begin;
        pacer_.spend(4 + (end - begin) / 32);
        for (uint32_t& candidate : candidates) {
            candidate = sorted_.values[begin + candidate];
            table_.prefetch(candidate);
        }
        const bool wants_all = shortcuts() == nullptr && !table_.is_ranked();
        for (const uint32_t value : candidates) {
            if (!wants_all && !is_wanted(value)) {
                continue;
            }
            ++probe_.counts->verified;
            const double score = pattern_.score(table_.text(value), least_paired);
            if (threshold_.accepts(score)) {
                probe_.matches->push_back({value, score});
            }
            pacer_.spend(1 + (length + probe_.text.size()) / 4);
        }
    }
}

void JaroMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    const Chars text = probes_->text(value);
    probe_ = {value, text, head_of(text), 0, &matches, &counts};
    pattern_.assign(text);
    const CharacterSigner* signer = nullptr;
    for (const Target& target : targets_) {
        if (std::exchange(signer, target.signer) != target.signer) {
            probe_.signature = signer->sign(text);
            columns_.set_probe(probe_.signature);
        }
        search_class(target);
        pacer_.spend(4);
    }
}

class JaroPairTest final : public StringPairTest {
  public:
    explicit JaroPairTest(const Threshold& threshold) : threshold_(threshold) {}

    Limits limits(uint32_t probe_size, uint32_t size) const override {
        const uint32_t least_paired = threshold_.min_paired(probe_size, size);
        return {probe_size - least_paired, size - least_paired};
    }

    void verify(StoredRow probe, const StoredRow* values, std::span<const uint32_t> candidates,
                Limits limits, std::vector<Match>& matches) override {
        pattern_.assign(probe.text());
        for (const uint32_t candidate : candidates) {
            const Chars text = values[candidate].text();
            const double score = pattern_.score(text, probe.size() - limits.max_missing);
            if (threshold_.accepts(score)) {
                matches.push_back({candidate, score});
            }
            pacer_.spend(1 + (text.size() + probe.size()) / 4);
        }
    }

    size_t memory() const override { return sizeof *this + StringPairTest::memory(); }

  private:
    Threshold threshold_;
    JaroPattern pattern_;
};

class JaroMatcherFactory final : public MatcherFactory {
  public:
    // In a self-join the shorter string is the probe, since it may miss the fewer characters.
    JaroMatcherFactory(const Threshold& threshold, Simd simd, bool is_self_join)
        : threshold_(threshold),
          simd_(simd),
          promise_(is_self_join ? ProbeSizes::NoLarger : ProbeSizes::Any) {}

    // The signature three times, the head and the value, a share of a signer, and a match.
    size_t memory_per_value(uint32_t /*size*/) const override { return 3 * 8 + 8 + 16 + 24; }
    size_t fixed_memory() const override { return sizeof(JaroMatcher) + sizeof(CharacterSigner); }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t /*room*/) override {
        return std::make_unique<JaroMatcher>(values, threshold_, promise_, simd_);
    }

    ProbeSizes probe_sizes() const override { return promise_; }
    const char* filter_name() const override { return "signature"; }

    // For a shuffle alone. Its only keys are bands of lengths, which batches do better without.
    std::unique_ptr<PairTest> make_pair_test(const ElementEquality* /*equality*/) const override {
        return std::make_unique<JaroPairTest>(threshold_);
    }

  private:
    Threshold threshold_;
    Simd simd_;
    ProbeSizes promise_;
};

}  // namespace

std::unique_ptr<MatcherFactory> jaro_winkler_matchers(const Threshold& threshold,
                                                      const Tuning& tuning, bool is_self_join) {
    return std::make_unique<JaroMatcherFactory>(threshold, tuning.simd, is_self_join);
}

}  // namespace simjoin
