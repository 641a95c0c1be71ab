// What our executor nodes all do alike. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

constexpr const char* kJoinNodeName = "SimilarityJoin";
constexpr const char* kScanNodeName = "SimilarityScan";

// Starts the children, and readies a scan tuple that the node rewrites in place.
void begin_custom_scan(CustomScanState* node, EState* estate, int flags);
void end_children(CustomScanState* node);

inline PlanState* child_of(const CustomScanState* node, int position) {
    return static_cast<PlanState*>(list_nth(node->custom_ps, position));
}

// The server does not pass a custom scan's changed parameters on to its children.
void pass_changed_parameters(CustomScanState* node);
void rescan_child(PlanState* child);

// The attribute numbers of the scan tuple that the expressions refer to.
Bitmapset* columns_used_by(List* expressions);

// A custom_scan_tlist.
List* scan_columns(List* expressions);

// From version 16, a column carries the outer joins that may have nulled it, so it reads one way
// in a child or a join condition and another in the join's output. The scan tuple has one entry
// for both, and the planner insists that every reference agree with it.
// The first finds a column however it reads, and the second spells each as `columns` does.
Node* find_column(const List* columns, const Node* wanted);
List* respell_list(List* expressions, List* columns);

}  // namespace simjoin::pg
