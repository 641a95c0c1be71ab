// The word measures as an index sees them, which is one word at a time.
//
// Each word of the query is a *term*. A word that it matches is worth a *gain*, and a row's *total*
// is the sum of each term's best gain there. The total and the row's count of words bound its
// score.
#pragma once

#include <array>
#include <memory>

#include "core/index_format/words.h"
#include "core/measure/word_list.h"

namespace simjoin::index {

using Gain = int64_t;

// A longer term may match a word that is stored without its end, whatever the start looks like.
constexpr uint32_t kLongestExactTerm = kLongestWord / 2;

// The least total that a row needs, by its count of words.
using Demand = std::array<Gain, kMostWordsCounted + 1>;
constexpr Gain kOutOfReach = INT64_MAX / 2;

class WordScoring {
  public:
    // The query is a word string, and must outlive the result.
    static std::unique_ptr<WordScoring> make(Measure measure, Chars query);
    virtual ~WordScoring() = default;

    const WordList& terms() const { return terms_; }

    // The gain of the term's own word, and the total of a row that has all terms.
    Gain whole() const { return whole_; }
    Gain perfect() const { return whole_ * terms_.size(); }

    // 0 if the word does not match.
    virtual Gain gain(uint32_t term, Chars word) const = 0;

    // The most that a longer word gains because the term starts it.
    virtual Gain completion_gain(uint32_t term) const = 0;

    // What the term's start of this length gains as a short form of it.
    virtual Gain short_form_gain(uint32_t /*term*/, uint32_t /*length*/) const { return 0; }

    // The most OSA edits at which a word of this length gains `least`; 0 or less if none.
    virtual int most_typos(uint32_t term, uint32_t length, Gain least) const = 0;

    // Whether those are counted to a start of the word, and not to all of it.
    virtual bool is_open(uint32_t /*term*/) const { return false; }

    // No row with this total and count scores more.
    virtual double score(Gain total, uint32_t word_count) const = 0;

    // For a score above 0.
    virtual Demand demand(double least_score) const = 0;

    // No word that gains less is of use to a row that meets the demand.
    virtual Gain least_useful_gain(const Demand& demand) const = 0;

    // Whether rows rank by their totals, and only then by their counts.
    virtual bool ranks_by_total() const = 0;

  protected:
    WordScoring(Chars query, Gain whole) : whole_(whole) { terms_.assign(query); }

  private:
    WordList terms_;
    Gain whole_;
};

}  // namespace simjoin::index
