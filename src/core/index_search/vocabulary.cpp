#include "core/index_search/vocabulary.h"

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {
namespace {

// A longer term may match a word that is stored without its end, whatever the start looks like.
constexpr uint32_t kLongestExactTerm = kLongestWord / 2;

class PartnerSearch {
  public:
    PartnerSearch(const Index& index, const WordScoring& scoring, Gain least, Simd simd)
        : vocabulary_(index.tree(kVocabularyLane)),
          scoring_(scoring),
          least_(least),
          scan_(signature_scan(simd)),
          partners_(scoring.terms().size()) {}

    void search(Scope scope) {
        scope_ = scope;
        std::vector<Probe> typo_probes;
        for (uint32_t term = 0; term < partners_.size(); ++term) {
            const Chars word = stored_word(scoring_.terms()[term]);
            if (const std::optional<SignatureTest> test = scoring_.typo_test(term, least_)) {
                typo_probes.push_back(
                    {term, word.size() > kLongestExactTerm ? SignatureTest{0, 64, 64} : *test});
            } else {
                add(term, word_id(word, scope), scoring_.whole());
            }
            add_short_forms(term, word);
            add_completions(term, word);
            pacer_.spend(size_t{kLongestWord} * word.size());
        }
        if (!typo_probes.empty()) {
            scan(lane_keys(kVocabularyLane), typo_probes);
        }
    }

    std::vector<Partners> finish() {
        for (Partners& partners : partners_) {
            paced_sort(partners, [](const Partner& a, const Partner& b) {
                return a.id != b.id ? a.id < b.id : a.gain > b.gain;
            });
            partners.erase(std::ranges::unique(partners, {}, &Partner::id).begin(), partners.end());
            pacer_.spend(partners.size());
        }
        return std::move(partners_);
    }

  private:
    struct Probe {
        uint32_t term;
        SignatureTest test;
    };

    void add(uint32_t term, WordId id, Gain gain) {
        if (gain >= least_) {
            append(partners_[term], {id, gain});
        }
    }

    void add_short_forms(uint32_t term, Chars word) {
        for (uint32_t length = 1; length < word.size(); ++length) {
            if (const Gain gain = scoring_.short_form_gain(term, length); gain >= least_) {
                add(term, word_id(word.substr(0, length), scope_), gain);
            }
        }
    }

    void add_completions(uint32_t term, Chars word) {
        const Gain gain = scoring_.completion_gain(term);
        if (word.size() == 1) {
            add(term, initial_id(word, scope_), gain);
        } else if (gain >= least_) {
            scan(VocabularyEntry::keys(word),
                 std::array{Probe{term, {character_classes(word), 0, 64}}});
        }
    }

    void scan(KeyRange plain_keys, std::span<const Probe> probes) {
        const KeyRange keys = scope_.keys(plain_keys);
        std::array<uint32_t, Leaf::kMaxEntries + kScanSlack> places;
        for (LeafCursor cursor(vocabulary_, {&keys, 1}, LeafCursor::Access::Copy); cursor.next();) {
            const Leaf& leaf = cursor.leaf();
            for (const auto& [term, test] : probes) {
                const SignatureTest on_slots{test.probe << Leaf::kOffsetBits, test.max_missing,
                                             test.max_extra,
                                             SegmentEntry::kSignatureMask << Leaf::kOffsetBits};
                const size_t count = scan_(leaf.slots(), leaf.count(), on_slots, places.data());
                for (const uint32_t place : std::span(places).first(count)) {
                    cursor.look_ahead(512);
                    try_word(term, leaf.entry(place));
                }
                pacer_.spend(leaf.count());
            }
        }
    }

    void try_word(uint32_t term, const Entry& entry) {
        if (!scope_.owns(entry)) {
            return;
        }
        const Chars word = VocabularyEntry::word_of(scope_.plain(entry), scratch_);
        const bool may_go_on =
            word.size() == kLongestWord && scoring_.terms()[term].size() > kLongestExactTerm;
        if (const Gain gain = may_go_on ? scoring_.whole() : scoring_.gain(term, word); gain > 0) {
            add(term, word_id(word, entry.row(), scope_), gain);
        }
        pacer_.spend(scoring_.terms()[term].size());
    }

    Tree vocabulary_;
    const WordScoring& scoring_;
    Gain least_;
    SignatureScan scan_;
    Scope scope_;
    std::vector<Partners> partners_;
    std::vector<char32_t> scratch_;
    InterruptPacer pacer_;
};

}  // namespace

std::vector<Partners> find_partners(const Index& index, std::span<const Scope> scopes,
                                    const WordScoring& scoring, Gain least, Simd simd) {
    SIMJOIN_ASSERT(least > 0);
    PartnerSearch search(index, scoring, least, simd);
    for (const Scope& scope : scopes) {
        SIMJOIN_ASSERT(!scope.spans_groups());
        search.search(scope);
    }
    return search.finish();
}

}  // namespace simjoin::index
