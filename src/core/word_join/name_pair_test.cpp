// The names under a key share a word, or nearly, so it is their other words that tell them apart.
// The signatures of all the group's words lie in one array, which is scanned for the words that a
// name seeks.
#include "core/word_join/name_pair_test.h"

#include "core/base/arena.h"
#include "core/base/paced_sort.h"
#include "core/word_join/name_filter.h"

namespace simjoin {
namespace {

// The first character is in the low half, and the rest of the start in the high one.
constexpr uint64_t kFirstCharacter = UINT32_MAX;

uint64_t start_of(Chars word) {
    return hash_word(word.substr(0, std::min(word.size(), kStartLength)), 1) << 32 | word[0];
}

class NamePairTest final : public PairTest {
  public:
    NamePairTest(const Threshold& threshold, Simd simd)
        : threshold_(threshold),
          scan_(signature_scan(simd)),
          sieve_(signature_sieve(simd)),
          chooser_(threshold),
          verifier_(threshold) {}

    void sign(std::span<const StoredRow> values, uint64_t* signatures) override;
    bool screens() const override { return !threshold_.accepts_everything(); }
    size_t screen(uint32_t probe, uint32_t begin, uint32_t end, uint32_t* positions) override;

    // An initial, or a word left out, makes a name differ by any number of characters.
    Limits limits(uint32_t /*probe_size*/, uint32_t /*size*/) const override { return {64, 64}; }

    void verify(StoredRow probe, const StoredRow* values, std::span<const uint32_t> candidates,
                Limits /*limits*/, std::vector<Match>& matches) override {
        verifier_.assign(probe.text());
        for (const uint32_t candidate : candidates) {
            pacer_.spend(8 + values[candidate].size());
            if (const std::optional<double> score = verifier_.score(values[candidate].text())) {
                matches.push_back({candidate, *score});
            }
        }
    }

    size_t memory() const override {
        return sizeof *this + group_.memory() +
               memory_of(starts_, counts_, names_, singles_, passed_);
    }

  private:
    static constexpr uint32_t kNoProbe = UINT32_MAX;

    struct Scan {
        uint32_t word;
        const uint64_t* signatures;
        SignatureTest test;
        uint32_t max_differing;
    };
    struct EditLimits {
        uint32_t length = 0;
        uint32_t min_weight = 0;
        Limits limits = {};
        uint32_t max_differing = 0;
    };

    std::array<uint16_t*, 2> counts_of(uint32_t word);
    const EditLimits& edit_limits(uint32_t length);
    void plan_scans(uint32_t probe);

    Threshold threshold_;
    SignatureScan scan_;
    SignatureSieve sieve_;
    SoughtWords chooser_;
    NameVerifier verifier_;
    std::array<EditLimits, 64> known_limits_;

    // The group's words, name after name.
    NameList group_;
    const WordList& words_ = group_.words();
    std::vector<uint64_t> starts_;
    std::vector<uint32_t> names_;    // of each word
    std::vector<uint32_t> singles_;  // the names of one word
    std::vector<uint16_t> counts_;   // by hash, so each may be too high
    bool has_short_starts_ = false;

    uint32_t probe_ = kNoProbe;
    uint32_t min_weight_ = 0;
    bool meets_singles_ = false;
    std::vector<SoughtWords::Word> sought_;
    std::vector<Scan> scans_;
    std::vector<uint32_t> passed_;
    std::vector<uint32_t> found_;
    InterruptPacer pacer_;
};

void NamePairTest::sign(std::span<const StoredRow> values, uint64_t* signatures) {
    std::fill_n(signatures, values.size(), 0);
    group_.clear();
    starts_.clear();
    names_.clear();
    singles_.clear();
    has_short_starts_ = false;
    probe_ = kNoProbe;
    for (uint32_t name = 0; name < values.size(); ++name) {
        group_.add(values[name].text());
        for (uint32_t word = group_.first_word(name); word < words_.size(); ++word) {
            const uint32_t length = words_[word].size();
            has_short_starts_ |= length < kStartLength && start_weight(length, length + 1) > 0;
            starts_.push_back(start_of(words_[word]));
            names_.push_back(name);
        }
        if (words_.size() == group_.first_word(name) + 1) {
            singles_.push_back(name);
        }
        pacer_.spend(4 + values[name].size());
    }
    counts_.assign(std::bit_ceil(8 * size_t{words_.size()}), 0);
    for (uint32_t word = 0; word < words_.size(); ++word) {
        for (uint16_t* count : counts_of(word)) {
            *count += *count < UINT16_MAX ? 1 : 0;
        }
        pacer_.spend(2);
    }
    passed_.resize(std::max(passed_.size(), words_.size() + kScanSlack));
}

// Of the group's words that start as this one does, and that end so. Similar words mostly do one.
std::array<uint16_t*, 2> NamePairTest::counts_of(uint32_t word) {
    const Chars text = words_[word];
    const uint32_t length = std::min(text.size(), kStartLength);
    const uint64_t end = hash_word(text.substr(text.size() - length, length), 2);
    const size_t mask = counts_.size() - 1;
    return {&counts_[mix(starts_[word]) & mask], &counts_[mix(end) & mask]};
}

// For partners of all lengths. A shorter one is allowed no more than one of the same length.
const NamePairTest::EditLimits& NamePairTest::edit_limits(uint32_t length) {
    EditLimits& known = known_limits_[(length + 23 * min_weight_) % known_limits_.size()];
    if (known.length != length || known.min_weight != min_weight_) {
        known = {length, min_weight_};
        const uint32_t longest = longest_edited_partner(length, min_weight_);
        for (uint32_t partner = length; partner <= longest; ++partner) {
            const SignatureTest test =
                character_test(0, length, partner, max_pair_edits(length, partner, min_weight_));
            known.limits = {std::max(known.limits.max_missing, test.max_missing), test.max_extra};
            known.max_differing = std::max<uint32_t>(known.max_differing, test.max_differing());
            pacer_.spend(8);
        }
    }
    return known;
}

void NamePairTest::plan_scans(uint32_t probe) {
    probe_ = probe;
    sought_.clear();
    for (uint32_t word = group_.first_word(probe); word < group_.first_word(probe + 1); ++word) {
        const auto [by_start, by_end] = counts_of(word);
        sought_.push_back({std::max(*by_start, *by_end), word});
    }
    meets_singles_ = chooser_.weight_of_single(sought_.size()).has_value();
    min_weight_ = chooser_.choose(sought_, words_.size());
    scans_.clear();
    for (const auto [candidates, word] : sought_) {
        const Chars text = words_[word];
        pacer_.spend(text.size());
        const bool is_number = has_digit(text);
        const EditLimits edits = is_number ? EditLimits() : edit_limits(text.size());
        const auto [max_missing, max_extra] = edits.limits;
        scans_.push_back({word,
                          words_.bits().data(),
                          {words_.bits()[word], max_missing, max_extra},
                          edits.max_differing});
        if (!is_number && min_weight_ <= kHeaviestStart &&
            (has_short_starts_ || *counts_of(word)[0] > 1)) {
            const uint64_t mask = has_short_starts_ ? kFirstCharacter : ~uint64_t{0};
            scans_.push_back({word, starts_.data(), {starts_[word] & mask, 0, 0, mask}, 0});
        }
    }
}

size_t NamePairTest::screen(uint32_t probe, uint32_t begin, uint32_t end, uint32_t* positions) {
    if (probe != probe_) {
        plan_scans(probe);
    }
    const uint32_t first = group_.first_word(begin);
    const uint32_t count = group_.first_word(end) - first;
    found_.clear();
    if (meets_singles_) {
        for (auto single = std::ranges::lower_bound(singles_, begin);
             single != singles_.end() && *single < end; ++single) {
            found_.push_back(*single - begin);
        }
    }
    for (const auto& [word, signatures, test, max_differing] : scans_) {
        std::span passed(passed_.data(), scan_(signatures + first, count, test, passed_.data()));
        if (!passed.empty() && max_differing < test.max_differing()) {
            passed = sieve_(signatures + first, {test.probe, max_differing}, passed);
        }
        pacer_.spend(1 + count / 16 + passed.size() * words_[word].size());
        for (const uint32_t position : passed) {
            const SignedWord other = words_.signed_word(first + position);
            if (name_pair_weight(words_.signed_word(word), other, min_weight_) > 0) {
                found_.push_back(names_[first + position] - begin);
            }
        }
        // Long names could otherwise list each other many times over.
        if (found_.size() > count) {
            sort_distinct(found_);
        }
    }
    if (found_.size() > 1) {
        sort_distinct(found_);
    }
    const auto may_pass = [&](uint32_t position) {
        return verifier_.may_pass(words_, group_.first_word(probe), group_.first_word(probe + 1),
                                  group_, begin + position);
    };
    return std::ranges::copy_if(found_, positions, may_pass).out - positions;
}

}  // namespace

std::unique_ptr<PairTest> name_pair_test(const Threshold& threshold, Simd simd) {
    return std::make_unique<NamePairTest>(threshold, simd);
}

}  // namespace simjoin
