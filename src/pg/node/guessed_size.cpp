#include "pg/node/guessed_size.h"

#include "pg/node/custom_scan.h"
#include "pg/planner/expressions.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/table.h>
#include <nodes/extensible.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/cost.h>
#include <utils/rel.h>
}

namespace simjoin::pg {
namespace {

bool has_rows_from_function(Node* node, void* context) {
    if (node == nullptr || !IsA(node, Query)) {
        return node != nullptr &&
               (IsA(node, RangeTblEntry)
                    ? castNode(RangeTblEntry, node)->rtekind == RTE_FUNCTION ||
                          castNode(RangeTblEntry, node)->rtekind == RTE_TABLEFUNC
                    : expression_tree_walker(node, as_tree_callback(has_rows_from_function),
                                             context));
    }
    return castNode(Query, node)->hasTargetSRFs ||
           query_tree_walker(castNode(Query, node), as_tree_callback(has_rows_from_function),
                             context, QTW_EXAMINE_RTES_BEFORE);
}

Node* query_of_cte(const PlannerInfo* root, const RangeTblEntry* entry) {
    for (Index level = 0; level < entry->ctelevelsup; ++level) {
        root = root->parent_root;
    }
    ListCell* cell = nullptr;
    foreach (cell, root->parse->cteList) {
        if (strcmp(lfirst_node(CommonTableExpr, cell)->ctename, entry->ctename) == 0) {
            return lfirst_node(CommonTableExpr, cell)->ctequery;
        }
    }
    return nullptr;
}

// The planner takes a new table to have ten pages at the least.
bool is_new_and_small(const RelOptInfo* rel, Oid table) {
    constexpr BlockNumber kAssumedPages = 10;
    Relation open = table_open(table, NoLock);
    const bool is_new = open->rd_rel->reltuples < 0;
    table_close(open, NoLock);
    return is_new && rel->pages == kAssumedPages;
}

}  // namespace

bool is_size_guessed(const PlannerInfo* root, Relids relations) {
    for (int i = bms_next_member(relations, -1); i >= 0; i = bms_next_member(relations, i)) {
        const RelOptInfo* rel = root->simple_rel_array[i];
        RangeTblEntry* entry = root->simple_rte_array[i];
        Node* rows = entry->rtekind == RTE_CTE        ? query_of_cte(root, entry)
                     : entry->rtekind == RTE_SUBQUERY ? as_node(entry->subquery)
                                                      : as_node(entry);
        if (rel != nullptr &&
            (entry->rtekind == RTE_RELATION ? is_new_and_small(rel, entry->relid)
                                            : has_rows_from_function(rows, nullptr))) {
            return true;
        }
    }
    return false;
}

bool is_left_to_scan(const PlannerInfo* root, const RelOptInfo* searched, const RelOptInfo* other) {
    ListCell* cell = nullptr;
    foreach (cell, searched->pathlist) {
        const auto* scan = static_cast<CustomPath*>(lfirst(cell));
        if (enable_nestloop && IsA(scan, CustomPath) && scan->path.param_info != nullptr &&
            strcmp(scan->methods->CustomName, kScanNodeName) == 0 &&
            static_cast<Path*>(linitial(scan->custom_paths))->pathtype != T_SeqScan &&
            bms_is_subset(scan->path.param_info->ppi_req_outer, other->relids) &&
            is_size_guessed(root, scan->path.param_info->ppi_req_outer)) {
            return true;
        }
    }
    return false;
}

}  // namespace simjoin::pg
