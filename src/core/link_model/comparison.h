// Everything that is measured of a pair of rows.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/link_model/model.h"
#include "core/link_model/profile.h"
#include "core/link_model/vocabulary.h"

namespace simjoin {

struct ColumnComparison {
    uint8_t level = Level::Missing;
    // Of the rarer value.
    float surprise = 0;

    // Below 1 if other columns repeat these words, as a full name repeats a surname.
    float independence = 1;

    double weight(const ColumnModel& column) const {
        const double of_level = column.weights[level];
        // Two common values that look alike, as Schmidt and Schmitt do, meet by chance.
        const double most_if_unequal = std::max(surprise - 2.5, 0.);
        return independence *
               (level == Level::Equal ? of_level + surprise : std::min(of_level, most_if_unequal));
    }
};

// Above this RowFeature::Contradiction, each row has a telling word that the other lacks.
constexpr float kTellingContradiction = 0.15F;

struct RowComparison {
    float likeness = 0;
    // In a column of long text, each row has a number or a telling word that the other lacks.
    bool may_be_variants = false;
    std::vector<ColumnComparison> columns;
    // The rivals and the weights are left at 0, as they do not follow from the two rows alone.
    std::vector<float> features;
};

class Comparer {
  public:
    // The model must outlive the comparer. Only its frequencies and its ways of reading are used.
    explicit Comparer(const LinkModel& model);
    Comparer(const Comparer&) = delete;
    Comparer& operator=(const Comparer&) = delete;

    // The first row, which is then compared with any number of others.
    const Profile& set_row(std::string_view row_text) {
        a_.assign(row_text);
        return a_;
    }

    // The result lasts until the next call.
    RowComparison& compare(std::string_view row_text);

  private:
    // What one row's cell has in common with the other row. The sums are of surprises.
    struct Overlap {
        float grams = 0;
        float grams_found = 0;
        float squared_grams = 0;
        float squared_grams_in_same_column = 0;
        float words = 0;
        float words_found = 0;
        // Each divided among the columns that hold it.
        float own_words = 0;
        // Not even mistyped, shortened or joined to another word.
        float words_unexplained = 0;
        bool has_unfound_number = false;
    };

    void overlap_grams(const Profile& own, const Profile& other, std::vector<Overlap>& overlaps);
    void overlap_words(const Profile& own, const Profile& other, std::vector<Overlap>& overlaps);
    void compare_rows();
    void compare_column(size_t column);

    const LinkModel& model_;
    LinkVocabulary vocabulary_;
    Profile a_;
    Profile b_;
    std::vector<Overlap> of_a_;
    std::vector<Overlap> of_b_;
    // A bit for each column in which both rows have a value.
    uint64_t compared_ = 0;
    RowComparison result_;
};

}  // namespace simjoin
