#pragma once

namespace simjoin::pg {

// Offers the planner a SimilarityJoin for every join that has a similarity condition.
void install_join_hook();

}  // namespace simjoin::pg
