// The measures. Every score that a user sees comes from a function in this file, in jaro_winkler.h
// or in tfidf.h.
#pragma once

#include <cmath>
#include <cstdint>
#include <string_view>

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
};

// The most characters in a string, and the most elements in a set.
constexpr uint32_t kMaxValueSize = 1'000'000;

[[noreturn]] void throw_string_too_long();
[[noreturn]] void throw_set_too_large();

bool equals_in_any_case(std::string_view given, std::string_view lower_case);

// Accepts any letter case, and throws on an unknown name. The measures of a part have only a scalar
// form, and so are unknown here.
Measure parse_measure(std::string_view name);
// The same, but also accepts tfidf, which only a join of whole sources can compute.
Measure parse_join_measure(std::string_view name);
// The same as parse_measure(), but also accepts the measures of a part, which an index serves.
Measure parse_search_measure(std::string_view name);
const char* measure_name(Measure measure);

// Whether it looks for its second operand, the query, in a part of its first. The others are
// symmetric.
constexpr bool seeks_part(Measure measure) {
    return measure == Measure::SubstringDistance || measure == Measure::PrefixDistance;
}

// Whether the score is the edits between two whole strings, and so is bounded by their lengths.
constexpr bool counts_whole_edits(Measure measure) {
    return measure == Measure::EditDistance || measure == Measure::OsaDistance;
}

// Whether the score is a number of edits. The others run from 0 to 1, which is the best.
constexpr bool counts_edits(Measure measure) {
    return counts_whole_edits(measure) || seeks_part(measure);
}

// Whether swapping two neighbours is one edit.
constexpr bool allows_swaps(Measure measure) {
    return measure == Measure::OsaDistance || measure == Measure::OsaSimilarity;
}

// The measure that gives a distance's edits as a share of the longer length.
constexpr Measure similarity_of(Measure distance) {
    return allows_swaps(distance) ? Measure::OsaSimilarity : Measure::EditSimilarity;
}

// The others compare sets.
constexpr bool compares_strings(Measure measure) {
    return counts_edits(measure) || measure == Measure::EditSimilarity ||
           measure == Measure::OsaSimilarity || measure == Measure::JaroWinkler;
}

// Not for Jaro-Winkler, except that equal strings score as they do here.
inline double edit_score(Measure measure, uint32_t distance, uint32_t longer_length) {
    if (counts_edits(measure)) {
        return distance;
    }
    return longer_length == 0 ? 1 : static_cast<double>(longer_length - distance) / longer_length;
}

// Not for tfidf, except that equal sets score as they do here.
inline double set_score(Measure measure, uint32_t overlap, uint32_t size_a, uint32_t size_b) {
    if (overlap == 0) {
        return 0;
    }
    const double shared = overlap;
    const double a = size_a;
    const double b = size_b;
    switch (measure) {
        case Measure::Cosine:
            return shared / std::sqrt(a * b);
        case Measure::Dice:
            return 2 * shared / (a + b);
        default:
            return shared / (a + b - shared);
    }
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
