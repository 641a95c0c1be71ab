// The executor's callbacks for a SimilarityJoin.
#include "pg/join_node/execution.h"
#include "pg/join_node/explain.h"
#include "pg/node/custom_scan.h"
#include "pg/server/guard.h"

extern "C" {
#include <access/parallel.h>
#include <executor/executor.h>
#include <storage/spin.h>
}

namespace simjoin::pg {
namespace {

struct SharedJoin {
    slock_t lock;
    JoinFigures of_workers;
    bool has_team;
    SharedTeam team;
};

struct JoinState {
    CustomScanState base;
    JoinExecution* execution;
    SharedJoin* shared;
    JoinFigures of_workers;
};

JoinState* state_of(CustomScanState* node) {
    return reinterpret_cast<JoinState*>(node);
}

JoinPlan plan_of(const CustomScanState* node) {
    const auto* scan = castNode(CustomScan, node->ss.ps.plan);
    return unpack_plan(scan->custom_exprs, scan->custom_private);
}

void begin(CustomScanState* node, EState* estate, int flags) {
    begin_custom_scan(node, estate, flags);
    auto* execution = make_owned<JoinExecution>(estate->es_query_cxt, estate->es_query_cxt);
    execution->open(node, plan_of(node));
    state_of(node)->execution = execution;
}

TupleTableSlot* execute(CustomScanState* node) {
    return state_of(node)->execution->next();
}

void end(CustomScanState* node) {
    state_of(node)->execution->close();
    end_children(node);
}

void rescan(CustomScanState* node) {
    state_of(node)->execution->rescan();
}

Size estimate_shared(CustomScanState* /*node*/, ParallelContext* /*parallel*/) {
    return sizeof(SharedJoin);
}

void share_with(CustomScanState* node, SharedJoin* shared) {
    state_of(node)->shared = shared;
    if (shared->has_team) {
        state_of(node)->execution->join_team(shared->team);
    }
}

// Without a segment there will be no workers, and the leader joins alone.
void initialize_shared(CustomScanState* node, ParallelContext* parallel, void* memory) {
    auto* shared = new (memory) SharedJoin();
    SpinLockInit(&shared->lock);
    shared->has_team = plan_of(node).is_shared && parallel->seg != nullptr;
    if (shared->has_team) {
        shared->team.initialize(parallel->seg, parallel->nworkers);
    }
    share_with(node, shared);
}

void reinitialize_shared(CustomScanState* node, ParallelContext* /*parallel*/, void* memory) {
    if (auto* shared = static_cast<SharedJoin*>(memory); shared->has_team) {
        shared->team.reset(node->ss.ps.state->es_query_dsa);
    }
}

void attach_worker(CustomScanState* node, shm_toc* /*table*/, void* memory) {
    auto* shared = static_cast<SharedJoin*>(memory);
    if (shared->has_team) {
        shared->team.attach();
    }
    share_with(node, shared);
}

// Shared memory goes away after this.
void shut_down(CustomScanState* node) {
    JoinState* state = state_of(node);
    if (state->shared == nullptr) {
        return;
    }
    state->execution->leave_team();
    const JoinFigures own = state->execution->figures();
    SpinLockAcquire(&state->shared->lock);
    if (IsParallelWorker()) {
        state->shared->of_workers.add(own);
    } else {
        state->of_workers.add(state->shared->of_workers);
    }
    SpinLockRelease(&state->shared->lock);
    state->shared = nullptr;
}

void explain(CustomScanState* node, List* ancestors, ExplainState* output) {
    JoinFigures figures = state_of(node)->execution->figures();
    figures.add(state_of(node)->of_workers);
    explain_join(&node->ss.ps, plan_of(node), figures, ancestors, output);
}

constexpr CustomExecMethods kMethods = {
    .CustomName = kJoinNodeName,
    .BeginCustomScan = begin,
    .ExecCustomScan = execute,
    .EndCustomScan = end,
    .ReScanCustomScan = rescan,
    .MarkPosCustomScan = nullptr,
    .RestrPosCustomScan = nullptr,
    .EstimateDSMCustomScan = estimate_shared,
    .InitializeDSMCustomScan = initialize_shared,
    .ReInitializeDSMCustomScan = reinitialize_shared,
    .InitializeWorkerCustomScan = attach_worker,
    .ShutdownCustomScan = shut_down,
    .ExplainCustomScan = explain,
};

Node* make_join_state(CustomScan* /*scan*/) {
    auto* state = static_cast<JoinState*>(palloc0(sizeof(JoinState)));
    NodeSetTag(state, T_CustomScanState);
    state->base.methods = &kMethods;
    return reinterpret_cast<Node*>(state);
}

}  // namespace

const CustomScanMethods kJoinScanMethods = {kJoinNodeName, make_join_state};

}  // namespace simjoin::pg
