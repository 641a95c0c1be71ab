#include "core/measure/string_score.h"

#include <algorithm>

#include "core/measure/edit_distance.h"
#include "core/measure/jaro_winkler.h"
#include "core/measure/part_distance.h"

namespace simjoin {

double string_score(const Threshold& threshold, Chars a, Chars b) {
    const Measure measure = threshold.measure();
    if (measure == Measure::JaroWinkler) {
        static thread_local JaroPattern reusable;
        JaroPattern& pattern = reusable;
        pattern.assign(a);
        return pattern.score(b);
    }
    if (family_of(measure) == Family::Parts) {
        static thread_local PartPattern reusable;
        PartPattern& pattern = reusable;
        pattern.assign(b);
        return pattern.distance(measure, a, threshold.max_edits(b.size()));
    }
    const uint32_t longer = std::max(a.size(), b.size());
    return edit_score(
        measure, edit_distance(a, b, threshold.max_edits(longer), allows_swaps(measure)), longer);
}

}  // namespace simjoin
