#pragma once

#include "core/edit_join/edit_matcher.h"
#include "core/edit_join/jaro_matcher.h"
#include "core/extract/part_matcher.h"
#include "core/matcher/spec.h"
#include "core/set_join/filter_choice.h"
#include "core/weighted_join/weighted_matcher.h"
#include "core/word_join/word_matcher.h"

namespace simjoin {

// The base of every host: it hands the engine the algorithm for the join's measure.
class MatchingHost : public JoinHost {
  public:
    std::unique_ptr<MatcherFactory> make_matchers(const JoinSpec& spec,
                                                  bool is_self_join) override {
        switch (family_of(spec.threshold.measure())) {
            case Family::Edits:
                return edit_matchers(spec.threshold, spec.tuning, is_self_join);
            case Family::Pairing:
                return jaro_winkler_matchers(spec.threshold, spec.tuning, is_self_join);
            case Family::Parts:
                return part_matchers(spec.threshold, spec.tuning);
            case Family::Overlap:
                return set_matchers(spec.threshold, spec.tuning, is_self_join);
            case Family::Weights:
                break;
            case Family::QueryWords:
                return query_matchers(spec.threshold, spec.tuning);
            case Family::PairedWords:
                return name_matchers(spec.threshold, spec.tuning);
        }
        return weighted_matchers(spec.threshold, spec.top);
    }
};

}  // namespace simjoin
