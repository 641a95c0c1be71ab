#include "core/index_search/word_scoring.h"

#include "core/measure/name_similarity.h"
#include "core/measure/words_score.h"

namespace simjoin::index {
namespace {

// A match gains more than all flaws together cost. A typo is two flaws, and a mere start is one.
class QueryScoring final : public WordScoring {
  public:
    QueryScoring(Chars query, bool has_open_end)
        : WordScoring(query, Gain{1} << 32), has_open_end_(has_open_end) {}

    Gain gain(uint32_t term, Chars word) const override {
        const std::optional<WordMatch> match = match_word(word, terms()[term], is_open(term));
        return match ? whole() - Gain{2} * match->typos - (match->is_start ? 1 : 0) : 0;
    }

    Gain completion_gain(uint32_t term) const override { return is_open(term) ? whole() - 1 : 0; }

    int most_typos(uint32_t term, uint32_t /*length*/, Gain least) const override {
        return static_cast<int>(
            std::min<Gain>(allowed_typos(terms()[term]), (whole() - least) / 2));
    }

    bool is_open(uint32_t term) const override {
        return has_open_end_ && term + 1 == terms().size();
    }

    double score(Gain total, uint32_t word_count) const override {
        const Gain matched = (total + whole() - 1) / whole();
        // No row has more flaws, and a greater number could overflow.
        const Gain flaws = std::min<Gain>(matched * whole() - total, Gain{4} * kMaxValueSize);
        return words_score({.query_words = terms().size(),
                            .matched = static_cast<uint32_t>(matched),
                            .typos = static_cast<uint32_t>(flaws / 2),
                            .is_start = flaws % 2 != 0,
                            .value_words = word_count});
    }

    Demand demand(double least_score) const override {
        Gain low = 1;
        for (Gain high = perfect() + 1; low < high;) {
            const Gain middle = low + (high - low) / 2;
            if (score(middle, 0) >= least_score) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Demand demand;
        demand.fill(low);
        return demand;
    }

    Gain least_useful_gain(const Demand& demand) const override {
        return std::max<Gain>(1, whole() - (perfect() - demand[1]));
    }

    bool ranks_by_total() const override { return true; }

  private:
    bool has_open_end_;
};

// The total is only a bound here, as two terms may have their best gain from one word.
class NameScoring final : public WordScoring {
  public:
    explicit NameScoring(Chars query) : WordScoring(query, kWholeWord) {}

    Gain gain(uint32_t term, Chars word) const override {
        return name_pair_weight(terms()[term], word);
    }

    Gain completion_gain(uint32_t term) const override {
        const uint32_t length = terms()[term].size();
        return has_digit(terms()[term]) ? 0 : start_weight(length, length + 1);
    }

    Gain short_form_gain(uint32_t term, uint32_t length) const override {
        return has_digit(terms()[term]) ? 0 : start_weight(length, terms()[term].size());
    }

    int most_typos(uint32_t term, uint32_t length, Gain least) const override {
        const Chars word = terms()[term];
        return has_digit(word) ? 0
                               : max_pair_edits(word.size(), length, static_cast<uint32_t>(least));
    }

    double score(Gain total, uint32_t word_count) const override {
        return std::min(1.0, name_score(std::min(total, most_paired(word_count)), terms().size(),
                                        std::max(word_count, 1U)));
    }

    Demand demand(double least_score) const override {
        Demand demand;
        demand.fill(kOutOfReach);
        for (uint32_t count = 1; count <= kMostWordsCounted; ++count) {
            const auto most = static_cast<uint32_t>(most_paired(count));
            if (score(most, count) >= least_score) {
                demand[count] = first_passing(
                    1, most, [&](uint32_t total) { return score(total, count) >= least_score; });
            } else if (count >= terms().size()) {
                break;
            }
        }
        return demand;
    }

    Gain least_useful_gain(const Demand& demand) const override {
        Gain slack = 0;
        for (uint32_t count = 1; count <= kMostWordsCounted; ++count) {
            slack = std::max(slack, most_paired(count) - demand[count]);
        }
        return std::max<Gain>(1, whole() - slack);
    }

    bool ranks_by_total() const override { return false; }

  private:
    Gain most_paired(uint32_t word_count) const {
        return word_count < kMostWordsCounted ? std::min(perfect(), whole() * word_count)
                                              : perfect();
    }
};

static_assert(edited_weight(kLongestWord - kLongestExactTerm, kLongestWord) == 0);

}  // namespace

std::unique_ptr<WordScoring> WordScoring::make(Measure measure, Chars query) {
    switch (family_of(measure)) {
        case Family::PairedWords:
            return std::make_unique<NameScoring>(query);
        case Family::QueryWords:
            break;
        case Family::Edits:
        case Family::Pairing:
        case Family::Parts:
        case Family::Overlap:
        case Family::Weights:
            SIMJOIN_ASSERT(false);
    }
    return std::make_unique<QueryScoring>(query, measure == Measure::WordsScore);
}

}  // namespace simjoin::index
