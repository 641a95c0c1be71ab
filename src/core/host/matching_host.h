#pragma once

#include "core/edit_join/edit_matcher.h"
#include "core/edit_join/jaro_matcher.h"
#include "core/extract/part_matcher.h"
#include "core/matcher/spec.h"
#include "core/set_join/filter_choice.h"
#include "core/weighted_join/weighted_matcher.h"

namespace simjoin {

// The base of every host: it hands the engine the algorithm for the join's measure.
class MatchingHost : public JoinHost {
  public:
    std::unique_ptr<MatcherFactory> make_matchers(const JoinSpec& spec,
                                                  bool is_self_join) override {
        const Measure measure = spec.threshold.measure();
        if (measure == Measure::TfIdf) {
            return weighted_matchers(spec.threshold, spec.top);
        }
        if (seeks_part(measure)) {
            return part_matchers(spec.threshold, spec.tuning);
        }
        const auto make = measure == Measure::JaroWinkler ? jaro_winkler_matchers
                          : compares_strings(measure)     ? edit_matchers
                                                          : set_matchers;
        return make(spec.threshold, spec.tuning, is_self_join);
    }
};

}  // namespace simjoin
