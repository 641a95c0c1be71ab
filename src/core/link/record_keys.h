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
    // A key of less surprise than `rare_enough` is held by too many records to be of much use.
    KeyMaker(const LinkModel& model, const LinkVocabulary& vocabulary, double rare_enough)
        : model_(model),
          vocabulary_(vocabulary),
          rare_enough_(static_cast<float>(rare_enough)),
          profile_(model, vocabulary) {}

    // A key may repeat. The result lasts until the next call.
    std::span<RecordKey> keys_of(std::string_view row_text);

  private:
    void add_cell(size_t column, bool needs_ends);
    void add_pairs_of_values();
    void add_stretches();

    const LinkModel& model_;
    const LinkVocabulary& vocabulary_;
    float rare_enough_;
    Profile profile_;
    std::vector<RecordKey> keys_;
    std::vector<RecordKey> common_values_;
};

}  // namespace simjoin
