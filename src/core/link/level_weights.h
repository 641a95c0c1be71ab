// The weights of Fellegi and Sunter (JASA 1969): for each level of a column, how much likelier it
// is for a match than for a random pair. They explain a pair, and may veto it.
#pragma once

#include <span>
#include <vector>

#include "core/link/sample.h"
#include "core/link_model/model.h"

namespace simjoin {

// Sets the prior and the columns' weights, given each pair's probability of being a match.
void estimate_level_weights(const PairSample& sample, std::span<const double> probabilities,
                            LinkModel& model);

// Relatives share a family name, a home and a phone, which is ample weight for a match. They are
// told by a date and a name that both differ far more often than slips of the pen would explain.
// If the supposed matches hold such a class, this sets the weights against it.
void estimate_relatives(const PairSample& sample, std::span<const double> probabilities,
                        LinkModel& model);

}  // namespace simjoin
