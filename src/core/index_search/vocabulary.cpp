#include "core/index_search/vocabulary.h"

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/measure/edit_distance.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {
namespace {

constexpr uint32_t kLastLength = VocabularyEntry::kLastLength;

// Rules out most words for a term at little cost: first by their signatures, in the slots of a
// leaf, and then one by one.
class TermFilter {
  public:
    // For the words that the term starts.
    TermFilter(const WordScoring& scoring, uint32_t term)
        : term_(term),
          word_(scoring.terms()[term]),
          signature_(character_classes(stored_word(word_))) {
        allow_starts(word_.size() + 1, 0);
    }

    // For the words that gain `least` in spite of typos.
    TermFilter(const WordScoring& scoring, uint32_t term, Gain least) : TermFilter(scoring, term) {
        const uint32_t size = word_.size();
        tests_ = {};
        if (size > kLongestExactTerm || scoring.is_open(term)) {
            const int typos = scoring.most_typos(term, size + 1, least);
            allows_typos_ = typos > 0;
            allow_starts(size - typos, size > kLongestExactTerm ? kAny : typos);
            return;
        }
        for (uint32_t length = 0; length < 2 * size; ++length) {
            const int edits = scoring.most_typos(term, length, least);
            const bool is_near =
                edits >= std::abs(static_cast<int>(length) - static_cast<int>(size));
            edits_by_length_.push_back(is_near ? edits : -1);
            if (is_near) {
                widen(tests_[std::min(length, kLastLength)],
                      character_test(0, size, length, edits));
                allows_typos_ |= edits > 0;
            }
        }
    }

    uint32_t term() const { return term_; }
    bool allows_typos() const { return allows_typos_; }

    // For a leaf with these lengths in its keys; nothing if no such word can match.
    std::optional<SignatureTest> slot_test(SizeRange lengths) const {
        std::optional<SignatureTest> widest;
        for (uint32_t length = lengths.min; length <= lengths.max; ++length) {
            if (const std::optional<SignatureTest>& test = tests_[length]) {
                widen(widest, *test);
            }
        }
        return widest;
    }

    // `pattern` is kept from one word to the next.
    bool passes(Chars word, EditPattern& pattern) const {
        if (edits_by_length_.empty()) {
            return 2 * word.size() >= word_.size() || word.size() == kLongestWord;
        }
        if (word.size() >= edits_by_length_.size() || edits_by_length_[word.size()] < 0) {
            return false;
        }
        if (pattern.chars().bytes().data() != word_.bytes().data()) {
            pattern.assign(word_);
        }
        const auto edits = static_cast<uint32_t>(edits_by_length_[word.size()]);
        return pattern.distance(word, edits, true) <= edits;
    }

  private:
    static constexpr uint32_t kAny = 64;

    void allow_starts(uint32_t least_length, uint32_t most_missing) {
        for (uint32_t length = std::min(least_length, kLastLength); length <= kLastLength;
             ++length) {
            widen(tests_[length], {0, most_missing, kAny});
        }
    }

    void widen(std::optional<SignatureTest>& test, const SignatureTest& more) const {
        test = {signature_ << Leaf::kOffsetBits,
                std::max(more.max_missing, test ? test->max_missing : 0),
                std::max(more.max_extra, test ? test->max_extra : 0),
                SegmentEntry::kSignatureMask << Leaf::kOffsetBits};
    }

    uint32_t term_;
    Chars word_;
    uint64_t signature_;
    bool allows_typos_ = false;
    std::array<std::optional<SignatureTest>, kLastLength + 1> tests_;
    std::vector<int> edits_by_length_;  // empty unless whole words are compared
};

class PartnerSearch {
  public:
    PartnerSearch(const Index& index, const WordScoring& scoring, Gain least, Simd simd)
        : vocabulary_(index.tree(kVocabularyTree)),
          scoring_(scoring),
          least_(least),
          scan_(signature_scan(simd)),
          partners_(scoring.terms().size()) {}

    void search(Scope scope) {
        scope_ = scope;
        std::vector<TermFilter> with_typos;
        for (uint32_t term = 0; term < partners_.size(); ++term) {
            const Chars word = stored_word(scoring_.terms()[term]);
            if (TermFilter filter(scoring_, term, least_); filter.allows_typos()) {
                with_typos.push_back(std::move(filter));
            } else {
                add(term, word_id(word, scope), scoring_.whole());
            }
            add_short_forms(term, word);
            add_completions(term, word);
            pacer_.spend(size_t{kLongestWord} * word.size());
        }
        if (!with_typos.empty()) {
            scan({}, with_typos);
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
            scan(word, std::array{TermFilter(scoring_, term)});
        }
    }

    void scan(Chars start, std::span<const TermFilter> filters) {
        // A cancel waits while a leaf is locked.
        constexpr size_t kMostFiltersUnderLock = 8;
        std::vector<uint32_t> lengths;
        std::vector<KeyRange> ranges;
        for (uint32_t length = 1; length <= kLastLength; ++length) {
            if (std::ranges::any_of(filters, [&](const TermFilter& filter) {
                    return filter.slot_test({length, length}).has_value();
                })) {
                lengths.push_back(length);
                ranges.push_back(scope_.keys(VocabularyEntry::keys(length, start)));
            }
        }
        const bool is_quick = filters.size() <= kMostFiltersUnderLock;
        LeafCursor cursor(vocabulary_, ranges,
                          is_quick ? LeafCursor::Access::Read : LeafCursor::Access::Copy);
        while (cursor.next()) {
            const SizeRange in_leaf{lengths[cursor.first_range()], lengths[cursor.end_range() - 1]};
            for (const TermFilter& filter : filters) {
                if (const std::optional<SignatureTest> test = filter.slot_test(in_leaf)) {
                    scan_leaf(cursor, filter, *test);
                }
            }
        }
    }

    void scan_leaf(LeafCursor& cursor, const TermFilter& filter, const SignatureTest& test) {
        const Leaf& leaf = cursor.leaf();
        std::array<uint32_t, Leaf::kMaxEntries + kScanSlack> places;
        cursor.look_ahead(1024);
        const auto passed =
            std::span(places).first(scan_(leaf.slots(), leaf.count(), test, places.data()));
        for (const uint32_t place : passed) {
            leaf.prefetch(place);
        }
        cursor.look_ahead(1024);
        for (const uint32_t place : passed) {
            cursor.look_ahead(256);
            try_word(filter, leaf.entry(place));
        }
        pacer_.spend(leaf.count());
    }

    void try_word(const TermFilter& filter, const Entry& entry) {
        if (!scope_.owns(entry)) {
            return;
        }
        const Chars word = VocabularyEntry::word_of(scope_.plain(entry), scratch_);
        if (!filter.passes(word, pattern_)) {
            return;
        }
        const uint32_t term = filter.term();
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
    EditPattern pattern_;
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
