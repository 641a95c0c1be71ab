// Learning with no labels: a cautious guess at the matches teaches a logistic model, whose results
// then teach it again.
#pragma once

#include <optional>

#include "core/link/sample.h"
#include "core/link_model/model.h"

namespace simjoin {

// Both complete a model that has its frequencies.
void learn_groups(PairSample& sample, LinkModel& model);

// Without a relation, takes the one that fits best. If that is ManyToMany, nothing else is learnt,
// since groups need other candidates.
void learn_links(PairSample& sample, std::optional<LinkRelation> relation, LinkModel& model);

}  // namespace simjoin
