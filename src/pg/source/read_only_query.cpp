#include "pg/source/read_only_query.h"

#include <string_view>
#include <utility>

#include "core/base/assertion.h"
#include "pg/server/compat.h"

extern "C" {
#include <access/xact.h>
#include <catalog/namespace.h>
#include <nodes/nodeFuncs.h>
#include <optimizer/optimizer.h>
#include <parser/parse_coerce.h>
#include <parser/parse_collate.h>
#include <tcop/tcopprot.h>
#include <utils/snapmgr.h>
}

namespace simjoin::pg {
namespace {

// A view keeps the objects that its own names stood for, but a source is only a string to it.
bool is_name_lost_with_search_path(int error) {
    const bool is_unknown_name = error == ERRCODE_UNDEFINED_TABLE ||
                                 error == ERRCODE_UNDEFINED_FUNCTION ||
                                 error == ERRCODE_UNDEFINED_OBJECT;
    const std::string_view path = namespace_search_path;
    return is_unknown_name && (InSecurityRestrictedOperation() || path.empty() || path == "\"\"");
}

// Positions in an error refer to the source, not to the statement that the client sent.
void describe_source_in_error(void* query) {
    if (is_name_lost_with_search_path(geterrcode())) {
        errhint(
            "A materialized view is refreshed and restored without your search_path. Write the "
            "schema of each table, function and type in the source, as in public.people.");
    }
    if (const int position = geterrposition(); position > 0) {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char*>(query));
    } else {
        errcontext("simjoin source \"%s\"", static_cast<const char*>(query));
    }
}

template <typename Work>
void with_error_context(const char* query, Work work) {
    ErrorContextCallback context = {error_context_stack, describe_source_in_error,
                                    const_cast<char*>(query)};
    error_context_stack = &context;
    work();
    error_context_stack = context.previous;
}

[[noreturn]] void refuse_write() {
    ereport(ERROR, (errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
                    errmsg("a source must be a read-only query"),
                    errhint("Write it as a single SELECT, TABLE or VALUES, without FOR UPDATE.")));
    pg_unreachable();
}

// A function that the source calls might write. A read-only transaction stops that, except in
// temporary tables; there the write uses up a command id, and the error undoes it.
template <typename Work>
void without_writes(Work work) {
    // In parallel mode nothing can write, and the command id may not move.
    const auto unused_command_id = [] {
        if (!IsInParallelMode()) {
            CommandCounterIncrement();
        }
        return GetCurrentCommandId(false);
    };
    const CommandId command = unused_command_id();
    // An aborted transaction or subtransaction restores the flag by itself.
    const bool was_read_only = XactReadOnly;
    XactReadOnly = true;
    work();
    XactReadOnly = was_read_only;
    if (unused_command_id() != command) {
        refuse_write();
    }
}

// For every step that may call the user's functions. Even parsing does, in a domain's constraint.
template <typename Work>
void run_step(const char* query, Work work) {
    with_error_context(query, [&] { without_writes(work); });
}

Query* analyze_select(const char* text) {
    List* statements = pg_parse_query(text);
    if (list_length(statements) != 1) {
        ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
                        errmsg("a source must be one query, not %d", list_length(statements)),
                        errhint("For example: 'SELECT id, name FROM people'.")));
    }
    auto* statement = linitial_node(RawStmt, statements);
    if (!IsA(statement->stmt, SelectStmt)) {
        refuse_write();
    }
    List* queries = pg_analyze_and_rewrite_fixedparams(statement, text, nullptr, 0, nullptr);
    Query* query = list_length(queries) == 1 ? linitial_node(Query, queries) : nullptr;
    if (query == nullptr || query->commandType != CMD_SELECT || query->hasModifyingCTE) {
        refuse_write();
    }
    return query;
}

PlannedStmt* plan_without_locks(Query* query, const char* text) {
    // A parallel plan cannot pause, as ours must between batches.
    PlannedStmt* planned = pg_plan_query(query, text, 0, nullptr);
    if (planned->rowMarks != NIL) {
        ListCell* cell = nullptr;
        foreach (cell, planned->rowMarks) {
            if (lfirst_node(PlanRowMark, cell)->strength != LCS_NONE) {
                refuse_write();
            }
        }
    }
    return planned;
}

}  // namespace

ReadOnlyQuery* ReadOnlyQuery::analyze(const char* text) {
    auto* query = new (palloc(sizeof(ReadOnlyQuery))) ReadOnlyQuery();
    query->text_ = pstrdup(text);
    run_step(query->text_, [&] { query->analyzed_ = analyze_select(query->text_); });
    const int count = query->column_count_ =
        ExecCleanTargetListLength(query->analyzed_->targetList);
    query->row_ = static_cast<NullableDatum*>(palloc0(count * sizeof(NullableDatum)));
    query->casts_ = static_cast<ExprState**>(palloc0(count * sizeof(ExprState*)));
    return query;
}

const TargetEntry* ReadOnlyQuery::column_entry(int column) const {
    SIMJOIN_ASSERT(column >= 0 && column < column_count_);
    return list_nth_node(TargetEntry, analyzed_->targetList, column);
}

const char* ReadOnlyQuery::column_name(int column) const {
    return column_entry(column)->resname;
}

Oid ReadOnlyQuery::column_type(int column) const {
    Expr* value = casts_[column] != nullptr ? casts_[column]->expr : column_entry(column)->expr;
    return exprType(reinterpret_cast<Node*>(value));
}

Oid ReadOnlyQuery::column_collation(int column) const {
    return exprCollation(reinterpret_cast<Node*>(column_entry(column)->expr));
}

bool ReadOnlyQuery::cast_column(int column, Oid type) {
    const Oid from = column_type(column);
    if (from == type) {
        return true;
    }
    SIMJOIN_ASSERT(execution_ == nullptr && casts_[column] == nullptr);
    CaseTestExpr* input = makeNode(CaseTestExpr);
    input->typeId = from;
    input->typeMod = -1;
    input->collation = get_typcollation(from);
    Node* cast = coerce_to_target_type(nullptr, reinterpret_cast<Node*>(input), from, type, -1,
                                       COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
    if (cast == nullptr) {
        return false;
    }
    assign_expr_collations(nullptr, cast);
    casts_[column] = ExecInitExpr(expression_planner(reinterpret_cast<Expr*>(cast)), nullptr);
    return true;
}

void ReadOnlyQuery::start_executor(int flags) {
    receiver_ = {*None_Receiver, this};
    receiver_.base.receiveSlot = [](TupleTableSlot* slot, DestReceiver* self) {
        return reinterpret_cast<Receiver*>(self)->query->receive(slot);
    };
    run_step(text_, [&] {
        execution_ =
            CreateQueryDesc(plan_without_locks(analyzed_, text_), text_, GetActiveSnapshot(),
                            InvalidSnapshot, &receiver_.base, nullptr, nullptr, 0);
        ExecutorStart(execution_, flags);
    });
    row_context_ = CreateExprContext(execution_->estate);
}

QueryEstimate ReadOnlyQuery::explain() {
    start_executor(EXEC_FLAG_EXPLAIN_ONLY);
    const Plan* top = execution_->plannedstmt->planTree;
    ExecutorEnd(execution_);
    FreeQueryDesc(std::exchange(execution_, nullptr));
    return {top->plan_rows, static_cast<double>(top->plan_width), top->total_cost};
}

bool ReadOnlyQuery::receive(TupleTableSlot* slot) {
    slot_getsomeattrs(slot, column_count_);
    ResetExprContext(row_context_);
    MemoryContext caller = MemoryContextSwitchTo(row_context_->ecxt_per_tuple_memory);
    for (int column = 0; column < column_count_; ++column) {
        NullableDatum& cell = row_[column] = {slot->tts_values[column], slot->tts_isnull[column]};
        if (casts_[column] != nullptr) {
            row_context_->caseValue_datum = cell.value;
            row_context_->caseValue_isNull = cell.isnull;
            cell.value = ExecEvalExpr(casts_[column], row_context_, &cell.isnull);
        }
    }
    stopped_ = !callback_(callback_argument_, row_);
    MemoryContextSwitchTo(caller);
    return !stopped_;
}

bool ReadOnlyQuery::read(Callback callback, void* argument) {
    if (execution_ == nullptr) {
        return false;
    }
    callback_ = callback;
    callback_argument_ = argument;
    stopped_ = false;
    PushActiveSnapshot(execution_->snapshot);
    run_step(text_, [&] { run_executor(execution_); });
    PopActiveSnapshot();
    if (!stopped_) {
        close();
    }
    return stopped_;
}

void ReadOnlyQuery::close() {
    if (QueryDesc* execution = std::exchange(execution_, nullptr); execution != nullptr) {
        ExecutorFinish(execution);
        ExecutorEnd(execution);
        FreeQueryDesc(execution);
    }
}

}  // namespace simjoin::pg
