#include "core/measure/measure.h"

#include <algorithm>
#include <array>
#include <string>

#include "core/base/error.h"

namespace simjoin {
namespace {

constexpr std::array<const char*, 11> kNames = {
    "edit_distance", "edit_similarity",    "jaccard",        "cosine",
    "dice",          "osa_distance",       "osa_similarity", "jaro_winkler",
    "tfidf",         "substring_distance", "prefix_distance"};

}  // namespace

bool equals_in_any_case(std::string_view given, std::string_view lower_case) {
    return std::equal(
        given.begin(), given.end(), lower_case.begin(), lower_case.end(),
        [](char g, char l) { return g == l || (g >= 'A' && g <= 'Z' && g + 32 == l); });
}

void throw_string_too_long() {
    throw Error(ErrorKind::LimitExceeded,
                "string is too long for an edit measure: the limit is " +
                    std::to_string(kMaxValueSize) + " characters",
                "Compare a prefix, or use a set measure on its words.");
}

void throw_set_too_large() {
    throw Error(ErrorKind::LimitExceeded,
                "set is too large: the limit is " + std::to_string(kMaxValueSize) + " elements",
                "Split the value, or leave such rows out.");
}

Measure parse_measure(std::string_view name) {
    if (equals_in_any_case(name, measure_name(Measure::TfIdf))) {
        throw Error(ErrorKind::InvalidArgument, "measure tfidf is only for joins of sources",
                    "Use cosine, which weighs all elements alike.");
    }
    return parse_join_measure(name);
}

Measure parse_join_measure(std::string_view name) {
    for (size_t i = 0; i < kNames.size(); ++i) {
        if (equals_in_any_case(name, kNames[i]) && !seeks_part(static_cast<Measure>(i))) {
            return static_cast<Measure>(i);
        }
    }
    throw Error(ErrorKind::InvalidArgument, "unknown measure \"" + std::string(name) + "\"",
                "The measures are edit_distance, edit_similarity, osa_distance, osa_similarity, "
                "jaro_winkler, jaccard, cosine, dice and, in joins, tfidf.");
}

Measure parse_search_measure(std::string_view name) {
    for (const Measure measure : {Measure::SubstringDistance, Measure::PrefixDistance}) {
        if (equals_in_any_case(name, measure_name(measure))) {
            return measure;
        }
    }
    return parse_measure(name);
}

const char* measure_name(Measure measure) {
    return kNames[static_cast<size_t>(measure)];
}

}  // namespace simjoin
