#include "pg/scan_node/execution.h"

#include "pg/node/custom_scan.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
}

namespace simjoin::pg {
namespace {

enum ScanChild { kPlainChild, kSourceChild };

// simjoin.max_lookup_size is for all the scans of a process together, since each partition of a
// table has one. A scan counts for its rows and, being built later, this many times as much index.
size_t memory_of_all_scans = 0;
constexpr size_t kIndexPerRowMemory = 12;
constexpr size_t kLeastScanMemory = size_t{1} << 20;

size_t allowed_memory() {
    return static_cast<size_t>(settings.max_lookup_size_kb) * 1024;
}

List* operands_of(List* equalities, int position) {
    List* operands = NIL;
    ListCell* cell = nullptr;
    foreach (cell, equalities) {
        operands = lappend(operands, list_nth(lfirst_node(OpExpr, cell)->args, position));
    }
    return operands;
}

void report_too_large() {
    if (settings.notice_all_pairs) {
        ereport(NOTICE,
                (errmsg("each similarity search of this query reads its whole table"),
                 errdetail("The table does not fit in simjoin.max_lookup_size."),
                 errhint("Raise that setting, create a simjoin index, or use simjoin_between(..., "
                         "top => 1), which needs little memory.")));
    }
}

}  // namespace

void ScanExecution::open(CustomScanState* node, const ScanPlan& plan) {
    PlanState* state = &node->ss.ps;
    node_ = node;
    plan_ = plan;
    scan_tuple_ = node->ss.ss_ScanTupleSlot;
    expressions_ = state->ps_ExprContext;
    key_ = ExecInitExpr(plan.key, state);
    query_ = ExecInitExpr(plan.query, state);
    limit_ = ExecInitExpr(plan.limit, state);
    List* row_operands = operands_of(plan.equalities, 0);
    row_blocks_.open(plan.equalities, row_operands, true, state);
    query_blocks_.open(plan.equalities, operands_of(plan.equalities, 1), false, state);
    loaded_parameters_ = bms_union(child_of(node, kSourceChild)->plan->allParam,
                                   pull_paramids(as_expr(lappend(row_operands, plan.key))));

    const bool is_text = compares_strings(plan.measure) || plan.on_words;
    values_.expect(plan.measure,
                   is_text ? InvalidOid : check_set_type(exprType(as_node(plan.key))));
    const Bitmapset* kept =
        columns_used_by(list_concat_copy(state->plan->targetlist, state->plan->qual));
    TupleDesc description = scan_tuple_->tts_tupleDescriptor;
    for (int column = 0; column < description->natts; ++column) {
        if (bms_is_member(column + 1, kept)) {
            columns_.add_column(column, TupleDescAttr(description, column)->atttypid);
        }
    }
}

bool ScanExecution::fetch_from(PlanState* child) {
    CHECK_FOR_INTERRUPTS();
    TupleTableSlot* slot = ExecProcNode(child);
    if (TupIsNull(slot)) {
        return false;
    }
    const int count = scan_tuple_->tts_tupleDescriptor->natts;
    slot_getsomeattrs(slot, count);
    std::copy_n(slot->tts_values, count, scan_tuple_->tts_values);
    std::copy_n(slot->tts_isnull, count, scan_tuple_->tts_isnull);
    ResetExprContext(expressions_);
    return true;
}

bool ScanExecution::read(RowSink& sink) {
    return call_server([&] {
        bool has_room = true;
        while (has_room && fetch_from(child_of(node_, kSourceChild))) {
            MemoryContext caller = MemoryContextSwitchTo(expressions_->ecxt_per_tuple_memory);
            if (const std::optional<uint32_t> block = row_blocks_.evaluate(expressions_)) {
                InputRow row;
                const Datum key = ExecEvalExpr(key_, expressions_, &row.is_null);
                row.value = row.is_null ? Value{} : values_.read(key);
                row.block = *block;
                row.order = rows_read_++;
                row.payload = columns_.pack(scan_tuple_->tts_values, scan_tuple_->tts_isnull);
                has_room = guard([&] { return sink.add(row); });
            }
            MemoryContextSwitchTo(caller);
        }
        return !has_room;
    });
}

void ScanExecution::load() {
    rescan_child(child_of(node_, kSourceChild));
    const size_t available = allowed_memory() - std::min(allowed_memory(), memory_of_all_scans);
    is_too_large_ = !guard([&] {
        const JoinSpec spec =
            make_join_spec(Threshold::loosest(plan_.measure), available, values_.equality());
        return rows_.emplace(spec, host_, plan_.similarity == nullptr).load(*this);
    });
    if (is_too_large_) {
        rows_.reset();
        report_too_large();
        return;
    }
    const size_t of_rows = rows_->statistics().peak_memory;
    const size_t share = allowed_memory() / 1000 * plan_.memory_share;
    memory_taken_ = rows_->limit_memory(
        kLeastScanMemory + std::clamp(share, 2 * of_rows, (1 + kIndexPerRowMemory) * of_rows));
    memory_of_all_scans += memory_taken_;
}

void ScanExecution::unload() noexcept {
    found_ = {};
    figures_ = figures();
    rows_.reset();
    memory_of_all_scans -= std::exchange(memory_taken_, 0);
    plain_runs_ = 0;
}

void ScanExecution::start_plain_search() {
    PlanState* plain = child_of(node_, kPlainChild);
    if (figures_.plain_searches++ > 0) {
        rescan_child(plain);
    }
    ExecSetTupleBound(plan_.row_bound, plain);
    plain_runs_ += is_too_large_ ? 0 : 1;
    phase_ = Phase::Plain;
}

// Without a threshold the query is NULL, and so is every row's sort key.
Generator<const Row*> ScanExecution::found_rows(std::optional<Threshold> threshold) {
    if (!threshold) {
        for (const Row* row : rows_->all_rows()) {
            co_yield row;
        }
        co_return;
    }
    const std::span<const Row> nulls = rows_->rows_without_value();
    for (const Row& row : nulls.first(plan_.nulls_come_first ? nulls.size() : 0)) {
        co_yield &row;
    }
    for (auto found = rows_->rows_within(*threshold, plan_.order != nullptr);
         const Row* const* row = found.next();) {
        co_yield *row;
    }
    for (const Row& row : nulls.first(plan_.nulls_come_first ? 0 : nulls.size())) {
        co_yield &row;
    }
}

void ScanExecution::start_search_in_memory() {
    phase_ = Phase::InMemory;
    ++figures_.searches_in_memory;
    ResetExprContext(expressions_);
    MemoryContext caller = MemoryContextSwitchTo(expressions_->ecxt_per_tuple_memory);
    const std::optional<uint32_t> block = query_blocks_.evaluate(expressions_);
    bool is_null = !block;
    const Datum query = is_null ? 0 : ExecEvalExpr(query_, expressions_, &is_null);

    std::optional<Threshold> threshold;
    if (!is_null && plan_.similarity == nullptr) {
        threshold = Threshold::loosest(plan_.measure);
    } else if (!is_null) {
        const Datum limit =
            limit_ != nullptr ? ExecEvalExpr(limit_, expressions_, &is_null) : Float8GetDatum(0);
        threshold = is_null
                        ? std::nullopt
                        : resolve_threshold(plan_.measure, plan_.comparison, DatumGetFloat8(limit));
    }
    if (threshold) {
        const Value value = values_.read(query);
        guard([&] { rows_->aim_at(value, block.value_or(0)); });
    }
    if (threshold || (block && plan_.similarity == nullptr)) {
        guard([&] { found_ = found_rows(threshold); });
    }
    MemoryContextSwitchTo(caller);
}

TupleTableSlot* ScanExecution::next() {
    PlanState* state = &node_->ss.ps;
    if (phase_ == Phase::Waiting) {
        if (!rows_ && !is_too_large_ && plain_runs_ >= plan_.plain_runs) {
            load();
        }
        if (rows_) {
            start_search_in_memory();
        } else {
            start_plain_search();
        }
    }
    if (phase_ == Phase::Plain) {
        return fetch_from(child_of(node_, kPlainChild)) ? ExecProject(state->ps_ProjInfo) : nullptr;
    }
    while (const Row* const* row = guard([&] { return found_.next(); })) {
        CHECK_FOR_INTERRUPTS();
        ResetExprContext(expressions_);
        columns_.unpack((*row)->payload(), scan_tuple_->tts_values, scan_tuple_->tts_isnull);
        if (ExecQual(state->qual, expressions_)) {
            return ExecProject(state->ps_ProjInfo);
        }
        InstrCountFiltered1(state, 1);
    }
    return nullptr;
}

void ScanExecution::rescan() {
    found_ = {};
    phase_ = Phase::Waiting;
    pass_changed_parameters(node_);
    if (bms_overlap(node_->ss.ps.chgParam, loaded_parameters_)) {
        unload();
    }
}

ScanFigures ScanExecution::figures() {
    ScanFigures total = figures_;
    if (rows_) {
        const JoinStatistics& statistics = rows_->statistics();
        total.candidates += statistics.filter.candidates;
        total.verified += statistics.filter.verified;
        total.peak_memory = std::max(total.peak_memory, statistics.peak_memory);
    }
    return total;
}

}  // namespace simjoin::pg
