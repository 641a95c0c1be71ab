#pragma once

#include "core/measure/chars.h"
#include "core/measure/threshold.h"

namespace simjoin {

// For two strings that meet once, by any measure on strings: their score if it reaches the
// threshold, and otherwise some score that does not. A word measure takes word strings.
double string_score(const Threshold& threshold, Chars a, Chars b);

}  // namespace simjoin
