#include "pg/node/all_pairs_notice.h"

#include <cmath>

#include "pg/node/custom_scan.h"
#include "pg/node/window_advice.h"
#include "pg/planner/bounds.h"
#include "pg/server/compat.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/parallel.h>
#include <catalog/pg_am.h>
#include <nodes/extensible.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/cost.h>
#include <optimizer/optimizer.h>
#include <storage/bufmgr.h>
#include <utils/rel.h>
}

namespace simjoin::pg {
namespace {

constexpr double kManyPairs = 1e8;

ExecutorStart_hook_type next_start = nullptr;

// The place in the plan that computes a measure most often.
struct Hotspot {
    double pairs = 0;
    Expr* condition = nullptr;  // NULL if the measure is a value to return or sort by
    bool is_in_join = false;
    bool is_word_similarity = false;
    const WindowAggState* window = nullptr;
    bool is_repeated_join = false;
};

struct PlanVisit {
    Hotspot* worst;
    PlanState* node;
    double loops;
    // The nearest above the node.
    const WindowAggState* window = nullptr;
    // Whether the node's rows come of pairing every row with every other.
    bool pairs_everything = false;
};

bool is_node(const Plan* plan, std::string_view name) {
    return IsA(plan, CustomScan) &&
           std::string_view(reinterpret_cast<const CustomScan*>(plan)->methods->CustomName)
               .starts_with(name);
}

double rows_of(const PlanState* node) {
    return node != nullptr ? node->plan->plan_rows : 1;
}

// pg_trgm's word_similarity in any form. Only its own indexes serve it.
bool mentions_word_similarity(Node* node, void* context) {
    const auto is_one = [](Oid function, void*) {
        const char* symbol = c_symbol(function);
        return symbol != nullptr && strstr(symbol, "word_similarity") != nullptr;
    };
    return node != nullptr &&
           (check_functions_in_node(node, is_one, context) ||
            expression_tree_walker(node, as_tree_callback(mentions_word_similarity), context));
}

bool compares_values(void* expression) {
    return mentions_measure(as_node(expression)) ||
           mentions_word_similarity(as_node(expression), nullptr);
}

// An index scan that reads a good part of its table: it has only inequalities, as in a.id < b.id.
bool is_wide_index_scan(const Plan* plan) {
    constexpr std::string_view kInequalities[] = {"<", "<=", ">", ">="};
    List* conditions = NIL;
    if (IsA(plan, IndexScan) && reinterpret_cast<const IndexScan*>(plan)->indexorderby == NIL) {
        conditions = reinterpret_cast<const IndexScan*>(plan)->indexqual;
    } else if (IsA(plan, IndexOnlyScan) &&
               reinterpret_cast<const IndexOnlyScan*>(plan)->indexorderby == NIL) {
        conditions = reinterpret_cast<const IndexOnlyScan*>(plan)->indexqual;
    } else if (IsA(plan, BitmapHeapScan)) {
        conditions = reinterpret_cast<const BitmapHeapScan*>(plan)->bitmapqualorig;
    } else {
        return false;
    }
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        if (!IsA(lfirst(cell), OpExpr) ||
            std::ranges::count(kInequalities, get_opname(lfirst_node(OpExpr, cell)->opno)) == 0) {
            return false;
        }
    }
    return true;
}

// Only the cost remembers how many rows an index or an equality leaves to the conditions.
double rows_paid_for(Cost cost, List* conditions) {
    QualCost test;
    cost_qual_eval(&test, conditions, nullptr);
    return std::fmod(cost, disable_cost) / (cpu_tuple_cost + test.per_tuple);
}

// The rows or pairs that a node's conditions are tested on, in one loop.
double rows_tested(PlanState* node) {
    const Plan* plan = node->plan;
    switch (nodeTag(node)) {
        case T_SeqScanState:
            return std::max<double>(
                plan->plan_rows,
                castNode(SeqScanState, node)->ss.ss_currentRelation->rd_rel->reltuples);
        case T_IndexScanState:
        case T_IndexOnlyScanState:
        case T_BitmapHeapScanState: {
            const double in_table =
                reinterpret_cast<ScanState*>(node)->ss_currentRelation->rd_rel->reltuples;
            return std::max(plan->plan_rows,
                            std::min(in_table, rows_paid_for(plan->total_cost, plan->qual)));
        }
        case T_CteScanState:
            return rows_of(castNode(CteScanState, node)->cteplanstate);
        case T_SubqueryScanState:
            return rows_of(castNode(SubqueryScanState, node)->subplan);
        case T_NestLoopState:
            return rows_of(outerPlanState(node)) * rows_of(innerPlanState(node));
        case T_HashJoinState:
        case T_MergeJoinState: {
            const Cost own =
                plan->total_cost - outerPlan(plan)->total_cost - innerPlan(plan)->total_cost;
            return std::min(rows_paid_for(own, reinterpret_cast<const Join*>(plan)->joinqual),
                            rows_of(outerPlanState(node)) * rows_of(innerPlanState(node)));
        }
        case T_AggState:
        case T_WindowAggState:
            return rows_of(outerPlanState(node));
        default:
            return plan->plan_rows;
    }
}

// A cheap equality is tested first, and leaves few rows to the measure.
Expr* unfiltered_measure(List* conditions) {
    ListCell* cell = nullptr;
    foreach (cell, conditions) {
        Expr* condition = as_expr(lfirst(cell));
        if (compares_values(condition)) {
            return condition;
        }
        if (IsA(condition, OpExpr) &&
            get_mergejoin_opfamilies(castNode(OpExpr, condition)->opno) != NIL) {
            break;
        }
    }
    return nullptr;
}

double loops_of_child(const PlanVisit& parent, const PlanState* child) {
    PlanState* node = parent.node;
    ListCell* cell = nullptr;
    foreach (cell, node->subPlan) {
        if (const auto* subplan = lfirst_node(SubPlanState, cell); subplan->planstate == child) {
            return subplan->subplan->useHashTable ? 1 : parent.loops * rows_of(node);
        }
    }
    foreach (cell, node->initPlan) {
        if (lfirst_node(SubPlanState, cell)->planstate == child) {
            return bms_is_empty(child->plan->extParam) ? 1 : parent.loops;
        }
    }
    switch (nodeTag(node)) {
        case T_NestLoopState:
            return parent.loops *
                   (child == innerPlanState(node) ? rows_of(outerPlanState(node)) : 1);
        case T_GatherState:
            return parent.loops * castNode(Gather, node->plan)->num_workers;
        case T_GatherMergeState:
            return parent.loops * castNode(GatherMerge, node->plan)->num_workers;
        case T_LimitState:
            return parent.loops * std::min(1.0, node->plan->total_cost / child->plan->total_cost);
        case T_MaterialState:
        case T_SortState:
        case T_HashState:
            return bms_is_empty(child->plan->extParam) ? std::min(parent.loops, 1.0) : parent.loops;
        default:
            return parent.loops;
    }
}

void examine(PlanVisit& visit);

bool examine_child(PlanState* child, PlanVisit* parent) {
    PlanVisit visit = {parent->worst, child, loops_of_child(*parent, child),
                       IsA(parent->node, WindowAggState) ? castNode(WindowAggState, parent->node)
                                                         : parent->window};
    examine(visit);
    parent->pairs_everything |= visit.pairs_everything;
    return false;
}

void examine(PlanVisit& visit) {
    PlanState* node = visit.node;
    const Plan* plan = node->plan;
    // Its plain plan is run only a few times.
    if (is_node(plan, kScanNodeName)) {
        return;
    }
    if (IsA(plan, CustomScan)) {
        // Its subqueries run only for the pairs that it finds.
        List* children = castNode(CustomScanState, node)->custom_ps;
        ListCell* cell = nullptr;
        foreach (cell, list_concat_copy(children, node->initPlan)) {
            auto* child = static_cast<PlanState*>(lfirst(cell));
            examine_child(
                IsA(child, SubPlanState) ? castNode(SubPlanState, child)->planstate : child,
                &visit);
        }
        visit.pairs_everything = false;
        const double rows_read =
            children != NIL ? visit.loops * rows_of(static_cast<PlanState*>(linitial(children)))
                            : 0;
        if (visit.loops > 1 && is_node(plan, kJoinNodeName) && rows_read > visit.worst->pairs) {
            *visit.worst = {.pairs = rows_read, .is_repeated_join = true};
        }
        return;
    }
    planstate_tree_walker(node, as_tree_callback(examine_child), &visit);
    const bool is_loop =
        IsA(plan, NestLoop) && reinterpret_cast<const NestLoop*>(plan)->nestParams == NIL;
    const bool is_full_scan = IsA(plan, SeqScan) || IsA(plan, CteScan) || IsA(plan, SubqueryScan) ||
                              IsA(plan, ForeignScan) || is_wide_index_scan(plan);
    const bool is_join = IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin);
    visit.pairs_everything |= is_loop || (is_full_scan && visit.loops > 1);

    const auto note = [&](double rows, Expr* condition) {
        if (visit.loops * rows > visit.worst->pairs) {
            *visit.worst = {
                visit.loops * rows, condition, is_join || is_wide_index_scan(plan),
                mentions_word_similarity(
                    condition != nullptr ? as_node(condition) : as_node(plan->targetlist), nullptr),
                visit.window};
        }
    };
    List* conditions =
        list_concat_copy(is_join ? reinterpret_cast<const Join*>(plan)->joinqual : NIL, plan->qual);
    if (Expr* condition = unfiltered_measure(conditions);
        condition != nullptr && (is_join || is_full_scan || visit.pairs_everything)) {
        note(rows_tested(node), condition);
    }
    if (visit.pairs_everything && compares_values(plan->targetlist)) {
        note(IsA(plan, Agg) ? rows_tested(node) : plan->plan_rows, nullptr);
    }
}

struct Advice {
    const char* reason;
    const char* rewrite;
};

Advice advise(PlannedStmt* statement, const Hotspot& spot) {
    if (spot.is_repeated_join) {
        return {"A similarity join in a subquery runs anew for each outer row.",
                "Join the outer relation inside it instead, and group the result."};
    }
    if (spot.is_word_similarity) {
        return {"A join on pg_trgm's word similarity can be narrowed only by a trigram index.",
                "Create a gin_trgm_ops index on the longer text and use the <% operator, or write "
                "the condition with words_match or substring_within, which need no index."};
    }
    if (!settings.enable_join) {
        return {"simjoin.enable_join is off.", "Set it to on."};
    }
    if (spot.condition == nullptr) {
        const char* rewrite =
            spot.window != nullptr ? rewrite_of_window(statement, spot.window) : nullptr;
        return {
            "The measure is computed for every pair, and no condition or usable order limits it.",
            rewrite != nullptr
                ? rewrite
                : "Add a threshold, such as a <~> b <= 2. For the best matches of each row, write "
                  "LATERAL (SELECT ... FROM one_table ORDER BY a <~> b LIMIT 1), or call "
                  "simjoin_between(..., top => 1)."};
    }
    if (contain_volatile_functions(as_node(spot.condition))) {
        return {"The condition calls a volatile function.",
                "Declare the function STABLE or IMMUTABLE if it is, or compute its values first in "
                "a MATERIALIZED CTE."};
    }
    if (!IsA(spot.condition, ScalarArrayOpExpr) && !recognize_clause(nullptr, spot.condition) &&
        alternative_bounds(nullptr, spot.condition) == NIL) {
        return {"The condition does not limit how far apart a pair may be.",
                "Add a threshold with AND, such as a <~> b <= 2 or edit_similar(a, b, 0.8). Under "
                "OR, each arm needs a threshold or an equality."};
    }
    if (spot.is_in_join) {
        return {
            "The condition's operands do not each come from one side of an inner, left, semi or "
            "anti join, or its threshold depends on the rows.",
            "Compute each operand in its own side, and add a constant threshold with AND. Write "
            "a full join as a left join, UNION ALL the rows that it misses."};
    }
    return {
        "Each search reads a whole relation that can be neither held in memory nor searched by "
        "an index.",
        "Create a simjoin index, write the query as a join, or put the rows to be searched in "
        "a MATERIALIZED CTE."};
}

// Going by its first page.
double count_rows_roughly(Relation table) {
    const BlockNumber pages = RelationGetNumberOfBlocks(table);
    if (pages == 0) {
        return 0;
    }
    const Buffer buffer = ReadBuffer(table, 0);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    const double rows_in_page = PageGetMaxOffsetNumber(BufferGetPage(buffer));
    UnlockReleaseBuffer(buffer);
    return pages * rows_in_page;
}

// The planner takes a table that has never been analyzed to fill ten pages at the least, with
// narrow rows. A join of a few new and tiny tables then looks huge.
bool has_only_tiny_tables(const EState* state) {
    constexpr double kTinyRows = 1000;
    bool has_assumed_size = false;
    for (Index i = 0; i < state->es_range_table_size; ++i) {
        Relation table = state->es_relations[i];
        if (table == nullptr || table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) {
            continue;
        }
        const double rows = table->rd_rel->reltuples;
        if (table->rd_rel->relam != HEAP_TABLE_AM_OID ||
            (rows < 0 ? count_rows_roughly(table) : rows) > kTinyRows) {
            return false;
        }
        has_assumed_size |= rows < 0;
    }
    return has_assumed_size;
}

void start_executor(QueryDesc* query, int flags) {
    if (next_start != nullptr) {
        next_start(query, flags);
    } else {
        standard_ExecutorStart(query, flags);
    }
    // Each pair costs an operator at the least, even if shared among many workers.
    constexpr double kMostWorkers = 16;
    if (query->plannedstmt->planTree->total_cost < kManyPairs * cpu_operator_cost / kMostWorkers ||
        !settings.notice_all_pairs || IsParallelWorker()) {
        return;
    }
    MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
    Hotspot worst;
    PlanVisit visit = {&worst, query->planstate, 1};
    examine(visit);
    if (worst.pairs > kManyPairs && !has_only_tiny_tables(query->estate)) {
        const Advice advice = advise(query->plannedstmt, worst);
        ereport(NOTICE, (errmsg("this query compares about %.0f million pairs one by one",
                                worst.pairs / 1e6),
                         errdetail_internal("%s", advice.reason),
                         errhint("%s Setting simjoin.notice_all_pairs to off silences this notice.",
                                 advice.rewrite)));
    }
    MemoryContextSwitchTo(caller);
}

}  // namespace

void install_all_pairs_notice() {
    next_start = ExecutorStart_hook;
    ExecutorStart_hook = start_executor;
}

}  // namespace simjoin::pg
