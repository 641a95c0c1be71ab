#pragma once

#include "pg/server/postgres.h"

#include "core/join/engine.h"
#include "pg/join/host.h"
#include "pg/join/parallel_team.h"
#include "pg/join_node/child_rows.h"
#include "pg/join_node/figures.h"
#include "pg/join_node/plan.h"
#include "pg/join_node/score_filter.h"

namespace simjoin::pg {

// The run-time state of a SimilarityJoin. Made with make_owned(); its methods are on the server
// side.
//
// Like the built-in joins, and unlike a scan, it does nothing for EvalPlanQual: the recheck runs a
// fresh copy of the plan in which the children return just the rows in question.
class JoinExecution {
  public:
    explicit JoinExecution(MemoryContext context)
        : context_(context), host_(context), outer_(context), inner_(context) {}

    // A branch of a union is given the children, and is closed rather than rescanned.
    void open(CustomScanState* node, const JoinPlan& plan, SharedChildren* children = nullptr);
    TupleTableSlot* next();
    void rescan();
    void close();

    // For a shared plan. The team must be left before its memory goes away.
    void join_team(SharedTeam& shared);
    void leave_team();

    // Of this process, over all its scans.
    JoinFigures figures() const;

  private:
    void start();
    void make_engine();
    void drop_engine();
    std::optional<Threshold> evaluate_threshold();
    bool is_first_match(const RowPair& pair);
    bool accept(const RowPair& pair);
    bool inner_side_changed() const;
    bool reads_once() const { return list_length(node_->custom_ps) == 1; }

    MemoryContext context_;
    CustomScanState* node_ = nullptr;
    JoinPlan plan_ = {};
    ExprState* limit_ = nullptr;
    SharedChildren* union_ = nullptr;
    ExprState* gate_ = nullptr;
    ScoreFilter score_filter_;
    ExprState* join_filter_ = nullptr;
    ExprState* element_test_ = nullptr;
    ExprState* filter_ = nullptr;
    // Holds the SampledOrder, if the inequality needs one.
    MemoryContext order_context_ = nullptr;

    ServerHost host_;
    std::optional<ParallelTeam> team_;
    ChildRows outer_;
    ChildRows inner_;
    std::optional<JoinEngine> engine_;
    Generator<RowPair> pairs_;
    bool is_started_ = false;
    bool has_been_rescanned_ = false;
    JoinFigures earlier_figures_ = {};
};

}  // namespace simjoin::pg
