// The executor's callbacks for a SimilarityScan.
#include "pg/node/custom_scan.h"
#include "pg/node/explain.h"
#include "pg/scan_node/execution.h"
#include "pg/server/compat.h"
#include "pg/server/guard.h"

extern "C" {
#include <utils/ruleutils.h>
}

namespace simjoin::pg {
namespace {

struct SimilarityScanState {
    CustomScanState base;
    ScanExecution* execution;
};

ScanExecution*& scan_execution_of(CustomScanState* node) {
    return reinterpret_cast<SimilarityScanState*>(node)->execution;
}

void begin_similarity_scan(CustomScanState* node, EState* estate, int flags) {
    begin_custom_scan(node, estate, flags);
    scan_execution_of(node) = make_owned<ScanExecution>(estate->es_query_cxt, estate->es_query_cxt);
    scan_execution_of(node)->open(node, unpack_scan_plan(castNode(CustomScan, node->ss.ps.plan)));
}

TupleTableSlot* execute_similarity_scan(CustomScanState* node) {
    return scan_execution_of(node)->next();
}

void end_similarity_scan(CustomScanState* node) {
    scan_execution_of(node)->close();
    end_children(node);
}

void rescan_similarity_scan(CustomScanState* node) {
    scan_execution_of(node)->rescan();
}

void explain_similarity_scan(CustomScanState* node, List* ancestors, ExplainState* output) {
    const ScanPlan plan = unpack_scan_plan(castNode(CustomScan, node->ss.ps.plan));
    List* names = set_deparse_context_plan(output->deparse_cxt, node->ss.ps.plan, ancestors);
    if (plan.similarity != nullptr) {
        explain_conditions("Similarity Cond", lappend(NIL, plan.similarity), names, output);
    }
    if (plan.is_implied) {
        explain_implied_bound(plan.measure, plan.limit, output);
    }
    explain_conditions("Block Cond", plan.equalities, names, output);
    if (plan.order != nullptr) {
        explain_conditions("Order By", lappend(NIL, plan.order), names, output);
    }
    if (plan.wanted != Wanted::All) {
        ExplainPropertyText(
            "Returns", plan.wanted == Wanted::First ? "the best row" : "the best rows", output);
    }
    if (output->analyze) {
        const ScanFigures figures = scan_execution_of(node)->figures();
        ExplainPropertyUInteger("Plain Searches", nullptr, figures.plain_searches, output);
        ExplainPropertyUInteger("Searches in Memory", nullptr, figures.searches_in_memory, output);
        ExplainPropertyUInteger("Candidates", nullptr, figures.candidates, output);
        ExplainPropertyUInteger("Pairs Verified", nullptr, figures.verified, output);
        ExplainPropertyUInteger("Peak Memory Usage", "kB", (figures.peak_memory + 1023) / 1024,
                                output);
        explain_disk_usage(figures.disk_size, output);
    }
}

constexpr CustomExecMethods kScanExecMethods = [] {
    CustomExecMethods methods = {};
    methods.CustomName = kScanNodeName;
    methods.BeginCustomScan = begin_similarity_scan;
    methods.ExecCustomScan = execute_similarity_scan;
    methods.EndCustomScan = end_similarity_scan;
    methods.ReScanCustomScan = rescan_similarity_scan;
    methods.ExplainCustomScan = explain_similarity_scan;
    return methods;
}();

Node* make_scan_state(CustomScan* /*scan*/) {
    auto* state = static_cast<SimilarityScanState*>(palloc0(sizeof(SimilarityScanState)));
    NodeSetTag(state, T_CustomScanState);
    state->base.methods = &kScanExecMethods;
    return reinterpret_cast<Node*>(state);
}

}  // namespace

const CustomScanMethods kScanPlanMethods = {kScanNodeName, make_scan_state};

}  // namespace simjoin::pg
