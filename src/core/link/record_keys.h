#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/link_model/model.h"
#include "core/link_model/profile.h"
#include "core/link_model/vocabulary.h"

namespace simjoin {

struct RecordKey {
    uint64_t hash;
    // As the model expects it.
    float surprise;
};

// The keys under which a record meets its candidates: whole values, rare words and grams, the
// stretches of numbers and dates, and pairs of values that are each too common alone.
class KeyMaker {
  public:
    // For a table of so many records, each of which may read lists of so many postings.
    KeyMaker(const LinkModel& model, const LinkVocabulary& vocabulary, double records,
             double postings)
        : model_(model),
          vocabulary_(vocabulary),
          rare_enough_(surprise_of(postings, records)),
          too_common_(surprise_of(10, records)),
          profile_(model, vocabulary) {}

    // A key may repeat. The result lasts until the next call.
    std::span<RecordKey> keys_of(std::string_view row_text);

    // Of the last record.
    const Profile& profile() const { return profile_; }

  private:
    void add_cell(size_t column, bool needs_ends);
    void add_pairs_of_values();
    void add_stretches();

    const LinkModel& model_;
    const LinkVocabulary& vocabulary_;
    // The surprises from which a key is of use, and below which it is paired with others.
    float rare_enough_;
    float too_common_;
    Profile profile_;
    std::vector<RecordKey> keys_;
    std::vector<RecordKey> common_values_;
};

}  // namespace simjoin
