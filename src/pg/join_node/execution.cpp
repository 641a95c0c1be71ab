#include "pg/join_node/execution.h"

#include "pg/node/custom_scan.h"
#include "pg/server/compat.h"
#include "pg/server/guard.h"
#include "pg/server/privileges.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/makefuncs.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <optimizer/optimizer.h>
}

namespace simjoin::pg {
namespace {

// Workers take outer rows a chunk at a time, and should finish at about the same moment.
constexpr size_t kParallelChunkRows = 16384;

}  // namespace

void JoinExecution::open(CustomScanState* node, const JoinPlan& plan, SharedChildren* children) {
    SIMJOIN_ASSERT(children != nullptr || plan.join_type == JOIN_INNER ||
                   plan.outer.element == nullptr);
    PlanState* state = &node->ss.ps;
    node_ = node;
    plan_ = plan;
    union_ = children;
    check_may_execute_all(as_node(plan.similarity));
    check_may_execute_all(as_node(plan.order));
    limit_ = ExecInitExpr(plan.limit, state);
    gate_ = ExecInitQual(plan.gate, state);
    score_filter_.open(plan.score_filter, plan.measure, state);
    join_filter_ = ExecInitQual(plan.join_filter, state);
    filter_ = ExecInitQual(plan.filter, state);

    List* checks = lappend(list_concat_copy(plan.join_filter, plan.filter), plan.score_filter);
    if (plan.element_test != nullptr && plan.join_type != JOIN_SEMI &&
        plan.join_type != JOIN_ANTI) {
        element_test_ = ExecInitQual(make_ands_implicit(plan.element_test), state);
        checks = lappend(lappend(lappend(checks, plan.element_test), plan.outer.array),
                         plan.inner.array);
    }
    const Bitmapset* kept = columns_used_by(list_concat(checks, state->plan->targetlist));
    if (reads_once()) {
        outer_.open_self_join(node, plan, kept, inner_);
    } else {
        outer_.open(node, plan, true, kept);
        inner_.open(node, plan, false, kept);
    }
    if (union_ != nullptr) {
        const bool numbers_rows = plan.join_type != JOIN_INNER;
        outer_.read_from(union_->outer, numbers_rows);
        inner_.read_from(union_->inner, numbers_rows && reads_once());
    }
    if (plan.order != nullptr &&
        recognize_inequality(castNode(OpExpr, plan.order))->kind == OrderKeyKind::Sampled) {
        order_context_ = AllocSetContextCreate(context_, "simjoin order", ALLOCSET_SMALL_SIZES);
    }
}

std::optional<Threshold> JoinExecution::evaluate_threshold() {
    bool is_null = false;
    const Datum limit =
        limit_ != nullptr ? ExecEvalExprSwitchContext(limit_, node_->ss.ps.ps_ExprContext, &is_null)
                          : Float8GetDatum(0);
    return is_null ? std::nullopt
                   : resolve_threshold(plan_.measure, plan_.comparison, DatumGetFloat8(limit));
}

void JoinExecution::make_engine() {
    // If a side is empty, the plain plan reaches neither the limit nor an operand.
    const bool has_pairs = team_ || reads_once() || inner_.has_row();
    const std::optional<Threshold> threshold = has_pairs ? evaluate_threshold() : std::nullopt;
    outer_.set_can_match(threshold.has_value());
    inner_.set_can_match(threshold.has_value());

    size_t memory = join_memory_budget() - (union_ != nullptr ? 2 * ReplayedChild::memory() : 0);
    if (order_context_ != nullptr) {
        MemoryContextReset(order_context_);
        MemoryContext caller = MemoryContextSwitchTo(order_context_);
        SampledOrder* order = SampledOrder::make(castNode(OpExpr, plan_.order));
        MemoryContextSwitchTo(caller);
        const size_t stored_memory = std::min<size_t>(memory / 16, size_t{64} << 20);
        memory -= stored_memory;
        inner_.read_ahead(*order, stored_memory);
        inner_.use_order(order);
        outer_.use_order(order);
    }

    guard([&] {
        JoinSpec spec = make_join_spec(threshold.value_or(Threshold(plan_.measure, 1)), memory,
                                       (reads_once() ? outer_ : inner_).equality());
        if (!is_symmetric(plan_.measure)) {
            spec.indexed_side = plan_.query_is_outer ? Side::Left : Side::Right;
        }
        spec.pair_order = plan_.pair_order;
        spec.returns_unmatched = (plan_.join_type == JOIN_LEFT || plan_.join_type == JOIN_ANTI) &&
                                 (union_ == nullptr || union_->is_last_branch);
        spec.one_match_is_enough = plan_.join_type == JOIN_SEMI || plan_.join_type == JOIN_ANTI;
        if (node_->ss.ps.plan->parallel_aware) {
            spec.max_chunk_rows = kParallelChunkRows;
        }
        spec.keeps_right_resident = has_been_rescanned_ && !reads_once();
        spec.team = team_ ? &*team_ : nullptr;
        engine_.emplace(spec, host_, outer_, reads_once() ? &outer_ : &inner_);
    });
}

void JoinExecution::start() {
    if (!engine_) {
        make_engine();
    }
    score_filter_.forget();
    guard([&] { pairs_ = engine_->pairs(); });
    is_started_ = true;
}

// Whether no earlier elements of the two rows in the scan tuple pass the test, and the pair's do.
bool JoinExecution::is_first_match(const RowPair& pair) {
    ExprContext* context = node_->ss.ps.ps_ExprContext;
    const Elements outer = outer_.elements(context);
    const Elements inner = inner_.elements(context);
    const std::pair own = {outer_.position_of_element(*pair.left),
                           inner_.position_of_element(*pair.right)};
    SIMJOIN_ASSERT(own.first < outer.count && own.second < inner.count);
    for (int i = 0; i <= own.first && i < outer.count; ++i) {
        outer_.load_element(outer, i);
        for (int j = 0; j < inner.count && std::pair(i, j) <= own; ++j) {
            inner_.load_element(inner, j);
            if (ExecQual(element_test_, context)) {
                return std::pair(i, j) == own;
            }
        }
    }
    return false;
}

// Loads the pair into the scan tuple, and returns whether it makes a row of the result.
[[gnu::always_inline]] inline bool JoinExecution::accept(const RowPair& pair) {
    PlanState* state = &node_->ss.ps;
    ExprContext* context = state->ps_ExprContext;
    ResetExprContext(context);
    outer_.unpack(pair, pair.left);
    inner_.unpack(pair, pair.right);
    if (pair.right != nullptr) {
        if (!ExecQual(join_filter_, context) || !score_filter_.passes(pair, context) ||
            (element_test_ != nullptr && !is_first_match(pair))) {
            InstrCountFiltered1(state, 1);
            return false;
        }
        if (!engine_->mark_matched(*pair.left)) {
            return false;
        }
        const bool had_match =
            union_ != nullptr && plan_.join_type != JOIN_INNER &&
            !union_->outer.set_matched(ChildRows::prefix_of(*pair.left).row_number);
        if (plan_.join_type == JOIN_ANTI || (plan_.join_type == JOIN_SEMI && had_match)) {
            return false;
        }
    } else if (union_ != nullptr &&
               union_->outer.is_matched(ChildRows::prefix_of(*pair.left).row_number)) {
        return false;
    }
    if (!ExecQual(filter_, context)) {
        InstrCountFiltered2(state, 1);
        return false;
    }
    return true;
}

TupleTableSlot* JoinExecution::next() {
    if (!is_started_) {
        if (!ExecQual(gate_, node_->ss.ps.ps_ExprContext) ||
            !(team_ ? team_->enter() : outer_.has_row())) {
            return nullptr;
        }
        start();
    }
    while (const RowPair* pair = guard([&] { return pairs_.next(); })) {
        CHECK_FOR_INTERRUPTS();
        if (accept(*pair)) {
            return ExecProject(node_->ss.ps.ps_ProjInfo);
        }
    }
    host_.close_finished();
    return nullptr;
}

bool JoinExecution::inner_side_changed() const {
    const Bitmapset* changed = node_->ss.ps.chgParam;
    if (changed == nullptr) {
        return false;
    }
    const auto depends = [&](void* expression) {
        return contain_subplans(static_cast<Node*>(expression)) ||
               bms_overlap(changed, pull_paramids(static_cast<Expr*>(expression)));
    };
    MemoryContext caller =
        MemoryContextSwitchTo(node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    const bool result = inner_.child()->chgParam != nullptr || depends(plan_.limit) ||
                        depends(plan_.inner.guards) || depends(plan_.inner.key) ||
                        depends(plan_.inner.block_keys) || depends(plan_.inner.order_key) ||
                        depends(plan_.inner.array) || depends(plan_.inner.element_guards);
    MemoryContextSwitchTo(caller);
    return result;
}

void JoinExecution::drop_engine() {
    earlier_figures_ = figures();
    engine_.reset();
    inner_.restart();
}

// The index is kept if it holds the whole inner side, and nothing that went into it has changed.
void JoinExecution::rescan() {
    pairs_ = {};
    is_started_ = false;
    has_been_rescanned_ |= engine_.has_value();
    pass_changed_parameters(node_);
    if (reads_once()) {
        drop_engine();
    } else if (!engine_ || !engine_->right_is_resident() || inner_side_changed()) {
        drop_engine();
        rescan_child(inner_.child());
    }
    outer_.restart();
    rescan_child(outer_.child());
    host_.close_finished();
}

void JoinExecution::close() {
    pairs_ = {};
    is_started_ = false;
    drop_engine();
    outer_.restart();
    host_.close_finished();
}

void JoinExecution::join_team(SharedTeam& shared) {
    team_.emplace(shared, node_->ss.ps.state->es_query_dsa, host_.files());
}

void JoinExecution::leave_team() {
    if (team_) {
        close();
        team_.reset();
    }
}

JoinFigures JoinExecution::figures() const {
    JoinFigures total = earlier_figures_;
    total.disk_size = host_.files().peak_size() + inner_.peak_disk_size();
    if (engine_) {
        total.add(JoinFigures::of(engine_->statistics()));
    }
    return total;
}

}  // namespace simjoin::pg
