// The measures as their definitions state them: the oracle of every property test.
#pragma once

#include <cstdint>
#include <string>

#include "core/measure/measure.h"

namespace simjoin::naive {

uint32_t levenshtein(const std::u32string& a, const std::u32string& b);

uint32_t osa(const std::u32string& a, const std::u32string& b);

double score_of_sizes(Measure measure, double shared, double a, double b);

// For the set measures, each character is an element. The word measures take word strings.
double score(Measure measure, const std::u32string& a, const std::u32string& b);

bool passes(Measure measure, double score, double limit);

}  // namespace simjoin::naive
