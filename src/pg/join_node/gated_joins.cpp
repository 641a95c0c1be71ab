#include "pg/join_node/gated_joins.h"

#include "pg/planner/measure_call.h"
#include "pg/server/compat.h"

extern "C" {
#include <foreign/fdwapi.h>
#include <optimizer/geqo.h>
}

namespace simjoin::pg {
namespace {

join_search_hook_type next_search = nullptr;
set_join_pathlist_hook_type own_join_hook = nullptr;

bool has_similarity_join(const RelOptInfo* rel) {
    ListCell* cell = nullptr;
    foreach (cell, rel->joininfo) {
        if (mentions_measure(as_node(lfirst_node(RestrictInfo, cell)->clause))) {
            return true;
        }
    }
    return false;
}

// A foreign server that was given such a join would forget the condition.
bool should_hide_gates(const PlannerInfo* root) {
    int joinable_remotely = 0;
    bool is_wanted = false;
    for (int i = 1; i < root->simple_rel_array_size; ++i) {
        if (const RelOptInfo* rel = root->simple_rel_array[i]) {
            is_wanted = is_wanted || has_similarity_join(rel);
            joinable_remotely +=
                rel->fdwroutine != nullptr && rel->fdwroutine->GetForeignJoinPaths != nullptr ? 1
                                                                                              : 0;
        }
    }
    return is_wanted && joinable_remotely < 2 && set_join_pathlist_hook == own_join_hook;
}

// During the join search, the planner reads hasPseudoConstantQuals only to keep joins from
// extensions. So the flag is cleared for that time, and set again before the plan is made.
RelOptInfo* search_joins(PlannerInfo* root, int levels, List* rels) {
    const bool has_gates = root->hasPseudoConstantQuals;
    root->hasPseudoConstantQuals = has_gates && !should_hide_gates(root);
    RelOptInfo* joined = next_search != nullptr ? next_search(root, levels, rels)
                         : enable_geqo && levels >= geqo_threshold
                             ? geqo(root, levels, rels)
                             : standard_join_search(root, levels, rels);
    root->hasPseudoConstantQuals |= has_gates;
    return joined;
}

}  // namespace

void offer_gated_joins_to(set_join_pathlist_hook_type hook) {
    if (!kPlannerGatesCustomJoins) {
        own_join_hook = hook;
        next_search = join_search_hook;
        join_search_hook = search_joins;
    }
}

bool is_withheld_from_others(const JoinPathExtraData* join) {
    ListCell* cell = nullptr;
    foreach (cell, join->restrictlist) {
        if (!kPlannerGatesCustomJoins && lfirst_node(RestrictInfo, cell)->pseudoconstant) {
            return true;
        }
    }
    return false;
}

}  // namespace simjoin::pg
