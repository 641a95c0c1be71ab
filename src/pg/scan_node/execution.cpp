#include "pg/scan_node/execution.h"

#include "pg/node/custom_scan.h"
#include "pg/server/attempt.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/detoast.h>
#include <executor/executor.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/clauses.h>
#include <utils/float.h>
}

namespace simjoin::pg {
namespace {

PlanState* plain_child(const CustomScanState* node) {
    return child_of(node, 0);
}

PlanState* source_child(const CustomScanState* node) {
    return child_of(node, list_length(node->custom_ps) - 1);
}

// simjoin.max_lookup_size is for all the scans of a process together, since each partition of a
// table has one. A scan counts for its rows and, being built later, this many times as much index.
size_t memory_of_all_scans = 0;
constexpr size_t kIndexPerRowMemory = 12;
constexpr size_t kLeastScanMemory = size_t{1} << 20;

size_t allowed_memory() {
    return static_cast<size_t>(settings.max_lookup_size_kb) * 1024;
}

int64 pages_read() {
    return pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read +
           pgBufferUsage.local_blks_hit + pgBufferUsage.local_blks_read;
}

List* operands_of(List* equalities, int position) {
    List* operands = NIL;
    ListCell* cell = nullptr;
    foreach (cell, equalities) {
        operands = lappend(operands, list_nth(lfirst_node(OpExpr, cell)->args, position));
    }
    return operands;
}

void report_plain_searches(const ScanPlan& plan, const char* reason, const char* cure) {
    if (settings.notice_all_pairs && !plan.has_index) {
        ereport(NOTICE, (errmsg("each similarity search of this query reads its whole table"),
                         errdetail_internal("%s", reason), errhint("%s", cure)));
    }
}

}  // namespace

void ScanExecution::open(CustomScanState* node, const ScanPlan& plan) {
    PlanState* state = &node->ss.ps;
    node_ = node;
    plan_ = plan;
    scan_tuple_ = node->ss.ss_ScanTupleSlot;
    expressions_ = state->ps_ExprContext;
    order_ = plan.wanted == Wanted::FirstAndTies ? ExecInitExpr(plan.order, state) : nullptr;
    compiled_ = AllocSetContextCreate(CurrentMemoryContext, "simjoin scan", ALLOCSET_SMALL_SIZES);
    compile();
    List* of_row = lappend(list_concat(operands_of(plan.equalities, 0), plan.row_filter), plan.key);
    loaded_parameters_ =
        bms_union(source_child(node)->plan->allParam, pull_paramids(as_expr(of_row)));
    parameters_ = pull_paramids(
        as_expr(lappend(lappend(list_concat(of_row, state->plan->qual), plan.query), plan.limit)));

    const bool is_text = compares_strings(plan.measure) || plan.on_words;
    values_.expect(plan.measure,
                   is_text ? InvalidOid : check_set_type(exprType(as_node(plan.key))));
    const Bitmapset* kept =
        columns_used_by(lappend(list_concat_copy(state->plan->targetlist, state->plan->qual),
                                order_ != nullptr ? plan.order : nullptr));
    TupleDesc description = scan_tuple_->tts_tupleDescriptor;
    for (int column = 0; column < description->natts; ++column) {
        if (bms_is_member(column + 1, kept)) {
            columns_.add_column(column, TupleDescAttr(description, column)->atttypid);
        }
    }
}

void ScanExecution::compile() {
    PlanState* state = &node_->ss.ps;
    MemoryContextReset(compiled_);
    MemoryContext caller = MemoryContextSwitchTo(compiled_);
    // JIT code would be kept until the query ends.
    const int jit_flags = std::exchange(state->state->es_jit_flags, 0);
    row_filter_ = ExecInitQual(plan_.row_filter, state);
    conditions_ = ExecInitQual(state->plan->qual, state);
    key_ = ExecInitExpr(plan_.key, state);
    query_ = ExecInitExpr(plan_.query, state);
    limit_ = ExecInitExpr(plan_.limit, state);
    row_blocks_.open(plan_.equalities, operands_of(plan_.equalities, 0), true, state);
    query_blocks_.open(plan_.equalities, operands_of(plan_.equalities, 1), false, state);
    state->state->es_jit_flags = jit_flags;
    has_computed_row_ = has_computed_search_ = false;
    MemoryContextSwitchTo(caller);
}

// Returns false if the function raised an error. A SQL function keeps its plan only as long as the
// subtransaction that made it, so the first success is repeated outside of any.
template <typename Function>
bool ScanExecution::run(bool may_raise, bool& has_run, Function function) {
    const bool is_attempt = may_raise && can_attempt();
    if (is_attempt && !attempt(function)) {
        compile();
        return false;
    }
    if (!std::exchange(has_run, true) || !is_attempt) {
        function();
    }
    return true;
}

// Nothing if the measure refuses it.
std::optional<Value> ScanExecution::read_value(Datum datum) {
    if (toast_raw_datum_size(datum) > kMaxValueSize && can_attempt() &&
        !attempt([&] { values_.read(datum); })) {
        return std::nullopt;
    }
    return values_.read(datum);
}

void ScanExecution::put_in_scan_tuple(TupleTableSlot* slot) {
    CHECK_FOR_INTERRUPTS();
    const int count = scan_tuple_->tts_tupleDescriptor->natts;
    slot_getsomeattrs(slot, count);
    std::copy_n(slot->tts_values, count, scan_tuple_->tts_values);
    std::copy_n(slot->tts_isnull, count, scan_tuple_->tts_isnull);
    ResetExprContext(expressions_);
}

// Returns whether the sink has room for more.
bool ScanExecution::add_row(TupleTableSlot* slot, RowSink& sink) {
    InputRow row;
    std::optional<uint32_t> block;
    Datum key = 0;
    const bool is_computed = run(plan_.row_may_raise, has_computed_row_, [&] {
        block =
            ExecQual(row_filter_, expressions_) ? row_blocks_.evaluate(expressions_) : std::nullopt;
        key = block ? ExecEvalExpr(key_, expressions_, &row.is_null) : 0;
    });
    if (is_computed && !block) {
        return true;
    }
    const std::optional<Value> value = !is_computed  ? std::nullopt
                                       : row.is_null ? Value{}
                                                     : read_value(key);
    if (!value || !block) {
        if (!set_aside_.is_open()) {
            set_aside_.open(source_child(node_), size_t{1024} * work_mem);
        }
        set_aside_.put(slot);
        return true;
    }
    row.value = *value;
    row.block = *block;
    row.order = rows_read_++;
    row.payload = columns_.pack(scan_tuple_->tts_values, scan_tuple_->tts_isnull);
    return guard([&] { return sink.add(row); });
}

bool ScanExecution::read(RowSink& sink) {
    return call_server([&] {
        bool has_room = true;
        while (has_room) {
            TupleTableSlot* slot = ExecProcNode(source_child(node_));
            if (TupIsNull(slot)) {
                break;
            }
            put_in_scan_tuple(slot);
            MemoryContext caller = MemoryContextSwitchTo(expressions_->ecxt_per_tuple_memory);
            has_room = add_row(slot, sink);
            MemoryContextSwitchTo(caller);
        }
        return !has_room;
    });
}

void ScanExecution::load() {
    SIMJOIN_ASSERT(!rows_ && !set_aside_.is_open());
    if (plan_.row_may_raise && !can_attempt()) {
        // Searches that have cost little so far are not worth a notice.
        constexpr int64 kManyPages = 100'000;
        if (plain_pages_ < kManyPages) {
            return;
        }
        stays_plain_ = true;
        report_plain_searches(plan_,
                              "An expression on the table might fail for a row that no search "
                              "reaches, and a parallel query cannot recover from that.",
                              "Set max_parallel_workers_per_gather to 0, or compute the expression "
                              "first in a MATERIALIZED CTE.");
        return;
    }
    rescan_child(source_child(node_));
    const size_t available = allowed_memory() - std::min(allowed_memory(), memory_of_all_scans);
    stays_plain_ = !guard([&] {
        const JoinSpec spec =
            make_join_spec(Threshold::loosest(plan_.measure), available, values_.equality());
        return rows_.emplace(spec, host_, plan_.similarity == nullptr).load(*this);
    });
    if (stays_plain_) {
        rows_.reset();
        report_plain_searches(plan_, "The table does not fit in simjoin.max_lookup_size.",
                              "Raise that setting, create a simjoin index, or use "
                              "simjoin_between(..., top => 1), which needs little memory.");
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
    plain_runs_ = plain_pages_ = 0;
}

void ScanExecution::close() {
    unload();
    set_aside_.close();
}

void ScanExecution::start_plain_search() {
    PlanState* plain = plain_child(node_);
    if (figures_.plain_searches++ > 0 || plain == source_child(node_)) {
        rescan_child(plain);
    }
    ExecSetTupleBound(plan_.row_bound, plain);
    ++plain_runs_;
    phase_ = Phase::Plain;
}

// An uncorrelated subquery runs when its value is first read. That is for the plain plan to do.
bool ScanExecution::awaits_subquery() const {
    for (int i = bms_next_member(parameters_, -1); i >= 0; i = bms_next_member(parameters_, i)) {
        if (expressions_->ecxt_param_exec_vals[i].execPlan != nullptr) {
            return true;
        }
    }
    return false;
}

bool ScanExecution::may_reach_rows_set_aside() {
    bool is_reached = false;
    for (set_aside_.rewind(); !is_reached;) {
        TupleTableSlot* slot = set_aside_.next();
        if (slot == nullptr) {
            break;
        }
        put_in_scan_tuple(slot);
        bool has_run = true;
        if (!run(true, has_run, [&] { is_reached = ExecQual(conditions_, expressions_); })) {
            return true;
        }
    }
    return is_reached;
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

// Returns false if the search raises an error, which the plain plan may not come to.
bool ScanExecution::start_search_in_memory() {
    ResetExprContext(expressions_);
    MemoryContext caller = MemoryContextSwitchTo(expressions_->ecxt_per_tuple_memory);
    std::optional<uint32_t> block;
    std::optional<Threshold> threshold;
    Datum query = 0;
    bool is_computed = run(plan_.search_may_raise, has_computed_search_, [&] {
        block = query_blocks_.evaluate(expressions_);
        bool is_null = !block;
        query = is_null ? 0 : ExecEvalExpr(query_, expressions_, &is_null);
        const Datum limit = is_null || limit_ == nullptr
                                ? Float8GetDatum(0)
                                : ExecEvalExpr(limit_, expressions_, &is_null);
        threshold = is_null ? std::nullopt
                    : plan_.similarity == nullptr
                        ? Threshold::loosest(plan_.measure)
                        : resolve_threshold(plan_.measure, plan_.comparison, DatumGetFloat8(limit));
    });
    if (is_computed && threshold) {
        const std::optional<Value> value = read_value(query);
        is_computed = value.has_value();
        if (value) {
            guard([&] { rows_->aim_at(*value, block.value_or(0)); });
        }
    }
    if (is_computed && (threshold || (block && plan_.similarity == nullptr))) {
        guard([&] { found_ = found_rows(threshold); });
    }
    MemoryContextSwitchTo(caller);
    return is_computed;
}

void ScanExecution::start_search() {
    // One search of an index can cost as much as many, as among thousands of ties. But searching a
    // page takes only as long as loading two rows.
    constexpr int64 kPagesPerSearch = 20;
    const bool has_read_enough =
        plan_.has_index && plain_pages_ / kPagesPerSearch >= plan_.plain_runs &&
        static_cast<double>(2 * plain_pages_) > source_child(node_)->plan->plan_rows;
    const bool has_paid = plain_runs_ >= plan_.plain_runs || has_read_enough;
    const bool is_ready = !stays_plain_ && has_paid && !awaits_subquery();
    if (is_ready && !rows_) {
        load();
    }
    if (is_ready && rows_ && !(set_aside_.is_open() && may_reach_rows_set_aside()) &&
        start_search_in_memory()) {
        ++figures_.searches_in_memory;
        best_.reset();
        phase_ = Phase::InMemory;
    } else {
        start_plain_search();
    }
}

// A first child has the conditions itself.
bool ScanExecution::fetch_plain() {
    while (true) {
        const int64 pages = pages_read();
        TupleTableSlot* slot = ExecProcNode(plain_child(node_));
        plain_pages_ += pages_read() - pages;
        if (TupIsNull(slot)) {
            return false;
        }
        put_in_scan_tuple(slot);
        if (plain_child(node_) != source_child(node_) ||
            ExecQual(node_->ss.ps.qual, expressions_)) {
            return true;
        }
    }
}

bool ScanExecution::fetch_from_memory() {
    while (const Row* const* row = guard([&] { return found_.next(); })) {
        CHECK_FOR_INTERRUPTS();
        ResetExprContext(expressions_);
        columns_.unpack((*row)->payload(), scan_tuple_->tts_values, scan_tuple_->tts_isnull);
        if (ExecQual(node_->ss.ps.qual, expressions_)) {
            return true;
        }
        InstrCountFiltered1(node_, 1);
    }
    return false;
}

// Of a row from memory. They come best first, so none is wanted after one that is not.
bool ScanExecution::is_wanted() {
    if (plan_.wanted == Wanted::First) {
        phase_ = Phase::Finished;
    }
    if (plan_.wanted != Wanted::FirstAndTies) {
        return true;
    }
    NullableDatum key;
    key.value = ExecEvalExprSwitchContext(order_, expressions_, &key.isnull);
    const NullableDatum best = best_.emplace(best_.value_or(key));
    return key.isnull || best.isnull
               ? key.isnull == best.isnull
               : float8_eq(DatumGetFloat8(key.value), DatumGetFloat8(best.value));
}

TupleTableSlot* ScanExecution::next() {
    if (phase_ == Phase::Waiting) {
        start_search();
    }
    if (phase_ == Phase::Plain ? fetch_plain()
                               : phase_ == Phase::InMemory && fetch_from_memory() && is_wanted()) {
        return ExecProject(node_->ss.ps.ps_ProjInfo);
    }
    phase_ = Phase::Finished;
    return nullptr;
}

void ScanExecution::rescan() {
    found_ = {};
    phase_ = Phase::Waiting;
    pass_changed_parameters(node_);
    if (bms_overlap(node_->ss.ps.chgParam, loaded_parameters_)) {
        close();
    }
}

ScanFigures ScanExecution::figures() {
    ScanFigures total = figures_;
    total.disk_size = set_aside_.peak_disk_size();
    if (rows_) {
        const JoinStatistics& statistics = rows_->statistics();
        total.candidates += statistics.filter.candidates;
        total.verified += statistics.filter.verified;
        total.peak_memory = std::max(total.peak_memory, statistics.peak_memory);
    }
    return total;
}

}  // namespace simjoin::pg
