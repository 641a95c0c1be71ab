// Estimates of how many pairs a similarity condition passes. Server side.
#pragma once

#include "pg/planner/clause.h"

extern "C" {
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// The clause's threshold as far as the planner can tell, or a typical one where the limit is not
// yet known. Nothing if no pair can pass. Never raises an error for a bad limit.
std::optional<Threshold> estimate_threshold(PlannerInfo* root, const SimilarityClause& clause);

// The mean number of characters, or of set elements, in the clause's operands. For a measure of a
// part, in its query.
double estimate_value_size(PlannerInfo* root, const SimilarityClause& clause);

// At how many places in a value a match can start. It is 1 unless the measure seeks a substring.
double estimate_places(PlannerInfo* root, const SimilarityClause& clause);

// The chance that a text has so many given characters in a row at a given place.
double piece_probability(double length);

// The share of all pairs of distinct values that match at a place, for values of this mean size.
double match_probability(const Threshold& threshold, double value_size);

// The share of all pairs of rows, or of the rows of one table, that pass.
Selectivity pair_selectivity(PlannerInfo* root, const SimilarityClause& clause);

// The planner's own estimate for bare expressions, as the conditions of an inner join.
Selectivity join_selectivity(PlannerInfo* root, List* conditions);

// `edit_distance(a, b) <= 2` is the built-in <= to the planner, which takes it to pass a third of
// all rows. The hook puts our estimate in its place.
void install_selectivity_hook();

}  // namespace simjoin::pg
