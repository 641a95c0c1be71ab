// What each measure is, in one table, and the scores that follow from a count of edits or elements.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "core/base/assertion.h"

namespace simjoin {

enum class Measure : uint8_t {
    EditDistance,
    EditSimilarity,
    Jaccard,
    Cosine,
    Dice,
    OsaDistance,
    OsaSimilarity,
    JaroWinkler,
    TfIdf,
    SubstringDistance,
    PrefixDistance,
    WordsScore,
    WholeWordsScore,  // words_score without `prefix`
    NameSimilarity,
};

// The measures of one family have the same kind of bounds, and so share their algorithms. Code that
// depends on the family switches on it with no default, so the compiler names what a new one lacks.
enum class Family : uint8_t {
    Edits,        // bounded by the edits between two whole strings
    Pairing,      // bounded by the characters that pair up
    Parts,        // bounded by the edits between the second string and a part of the first
    Overlap,      // bounded by the elements that two sets share
    Weights,      // bounded by the weight of those elements
    QueryWords,   // bounded by the words of the second string that match a word of the first
    PairedWords,  // bounded by the words that pair up
};

// Words are held as strings too; see word_list.h.
enum class Operands : uint8_t { Strings, Words, Sets };
enum class Direction : uint8_t { FewerEdits, HigherScore };  // a score runs from 0 to 1
enum class Symmetry : uint8_t { Symmetric, QuerySecond };

// The places that take a measure by its name.
enum Hosts : uint8_t {
    kSourceJoins = 1,  // the join functions, and Spark
    kExtraction = 2,
    kIndexScans = 4,
    kEverywhere = kSourceJoins | kExtraction | kIndexScans,
};

struct MeasureTraits {
    Measure measure;
    const char* name;
    Family family;
    Operands operands;
    Direction direction;
    Symmetry symmetry;
    int hosts;
    bool allows_swaps = false;  // swapping two neighbours is one edit
};

// clang-format off
constexpr auto kMeasures = [] {
    using enum Measure; using enum Family; using enum Operands; using enum Direction; using enum Symmetry;
    return std::to_array<MeasureTraits>({
        {EditDistance,      "edit_distance",      Edits,       Strings, FewerEdits,  Symmetric,   kEverywhere},
        {EditSimilarity,    "edit_similarity",    Edits,       Strings, HigherScore, Symmetric,   kEverywhere},
        {Jaccard,           "jaccard",            Overlap,     Sets,    HigherScore, Symmetric,   kEverywhere},
        {Cosine,            "cosine",             Overlap,     Sets,    HigherScore, Symmetric,   kEverywhere},
        {Dice,              "dice",               Overlap,     Sets,    HigherScore, Symmetric,   kEverywhere},
        {OsaDistance,       "osa_distance",       Edits,       Strings, FewerEdits,  Symmetric,   kEverywhere, true},
        {OsaSimilarity,     "osa_similarity",     Edits,       Strings, HigherScore, Symmetric,   kEverywhere, true},
        {JaroWinkler,       "jaro_winkler",       Pairing,     Strings, HigherScore, Symmetric,   kSourceJoins | kIndexScans},
        {TfIdf,             "tfidf",              Weights,     Sets,    HigherScore, Symmetric,   kSourceJoins},
        {SubstringDistance, "substring_distance", Parts,       Strings, FewerEdits,  QuerySecond, kIndexScans},
        {PrefixDistance,    "prefix_distance",    Parts,       Strings, FewerEdits,  QuerySecond, kIndexScans},
        {WordsScore,        "words_score",        QueryWords,  Words,   HigherScore, QuerySecond, kIndexScans},
        {WholeWordsScore,   "whole_words_score",  QueryWords,  Words,   HigherScore, QuerySecond, kIndexScans},
        {NameSimilarity,    "name_similarity",    PairedWords, Words,   HigherScore, Symmetric,   kEverywhere},
    });
}();
// clang-format on

constexpr const MeasureTraits& traits_of(Measure measure) {
    return kMeasures[static_cast<size_t>(measure)];
}

static_assert(std::ranges::all_of(kMeasures, [](const MeasureTraits& row) {
    return &traits_of(row.measure) == &row;
}));

constexpr const char* measure_name(Measure measure) {
    return traits_of(measure).name;
}

constexpr Family family_of(Measure measure) {
    return traits_of(measure).family;
}

constexpr bool compares_strings(Measure measure) {
    return traits_of(measure).operands != Operands::Sets;
}

constexpr bool compares_words(Measure measure) {
    return traits_of(measure).operands == Operands::Words;
}

constexpr bool counts_edits(Measure measure) {
    return traits_of(measure).direction == Direction::FewerEdits;
}

// If not, its second operand is a query, which is sought in the first.
constexpr bool is_symmetric(Measure measure) {
    return traits_of(measure).symmetry == Symmetry::Symmetric;
}

constexpr bool allows_swaps(Measure measure) {
    return traits_of(measure).allows_swaps;
}

constexpr bool is_taken_by(Hosts host, Measure measure) {
    return (traits_of(measure).hosts & host) != 0;
}

// Whether the score is the edits between two whole strings, and so is bounded by their lengths.
constexpr bool counts_whole_edits(Measure measure) {
    return counts_edits(measure) && family_of(measure) == Family::Edits;
}

// The measure that gives a distance's edits as a share of the longer length.
constexpr Measure similarity_of(Measure distance) {
    return allows_swaps(distance) ? Measure::OsaSimilarity : Measure::EditSimilarity;
}

// Accepts any letter case, and throws on a name that the host does not take.
Measure parse_measure(std::string_view name, Hosts host);

// The most characters in a string, and the most elements in a set.
constexpr uint32_t kMaxValueSize = 1'000'000;

[[noreturn]] void throw_string_too_long();
[[noreturn]] void throw_set_too_large();

bool equals_in_any_case(std::string_view given, std::string_view lower_case);

// For the measures that are bounded by edits, and for any two equal strings. Those of no words
// match nothing.
inline double edit_score(Measure measure, uint32_t distance, uint32_t longer_length) {
    if (counts_edits(measure)) {
        return distance;
    }
    if (longer_length == 0) {
        return compares_words(measure) ? 0 : 1;
    }
    return static_cast<double>(longer_length - distance) / longer_length;
}

// For the measures that are bounded by overlap, and for any two equal sets.
inline double set_score(Measure measure, uint32_t overlap, uint32_t size_a, uint32_t size_b) {
    if (overlap == 0) {
        return 0;
    }
    const double shared = overlap;
    const double a = size_a;
    const double b = size_b;
    if (measure == Measure::Cosine || measure == Measure::TfIdf) {
        return shared / std::sqrt(a * b);
    }
    if (measure == Measure::Dice) {
        return 2 * shared / (a + b);
    }
    SIMJOIN_ASSERT(measure == Measure::Jaccard);
    return shared / (a + b - shared);
}

inline double jaccard_distance(uint32_t overlap, uint32_t size_a, uint32_t size_b) {
    const uint32_t either = size_a + size_b - overlap;
    return either == 0 ? 1 : static_cast<double>(either - overlap) / either;
}

// A score turned so that a lower value is a better match, whatever the measure.
constexpr double as_cost(Measure measure, double score) {
    return counts_edits(measure) ? score : -score;
}

}  // namespace simjoin
