#include "pg/source/row_producer.h"

extern "C" {
#include <access/htup_details.h>
#include <funcapi.h>
#include <utils/tuplestore.h>
}

namespace simjoin::pg {
namespace {

struct Call {
    RowProducer* producer;
    TupleDesc columns;
    Datum* values;
    bool* nulls;
};

Call* start_call(FunctionCallInfo fcinfo, StartProducer start) {
    auto* call = static_cast<Call*>(palloc0(sizeof(Call)));
    if (get_call_result_type(fcinfo, nullptr, &call->columns) != TYPEFUNC_COMPOSITE) {
        elog(ERROR, "return type must be a row type");
    }
    call->values = static_cast<Datum*>(palloc(call->columns->natts * sizeof(Datum)));
    call->nulls = static_cast<bool*>(palloc(call->columns->natts * sizeof(bool)));
    call->producer = start(fcinfo);
    return call;
}

bool next_row(Call* call) {
    CHECK_FOR_INTERRUPTS();
    return call->producer != nullptr && call->producer->next(call->values, call->nulls);
}

void close_call(Datum argument) {
    auto* call = reinterpret_cast<Call*>(DatumGetPointer(argument));
    if (call->producer != nullptr) {
        call->producer->close();
    }
}

Datum store_call(FunctionCallInfo fcinfo, StartProducer start, size_t store_memory) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin function", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    const Call* call = start_call(fcinfo, start);
    store_rows(fcinfo, call->producer, call->columns, store_memory);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
    return 0;
}

Datum return_next_row(FunctionCallInfo fcinfo, StartProducer start) {
    ExprContext* expression = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)->econtext;
    FuncCallContext* calls = SRF_IS_FIRSTCALL() ? SRF_FIRSTCALL_INIT() : SRF_PERCALL_SETUP();
    MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
    if (calls->user_fctx == nullptr) {
        calls->user_fctx = start_call(fcinfo, start);
        BlessTupleDesc(static_cast<Call*>(calls->user_fctx)->columns);
        // For a query that stops before the last row.
        RegisterExprContextCallback(expression, close_call, PointerGetDatum(calls->user_fctx));
    }
    auto* call = static_cast<Call*>(calls->user_fctx);
    const bool has_row = next_row(call);
    MemoryContextSwitchTo(caller);
    if (has_row) {
        SRF_RETURN_NEXT(
            calls, HeapTupleGetDatum(heap_form_tuple(call->columns, call->values, call->nulls)));
    }
    UnregisterExprContextCallback(expression, close_call, PointerGetDatum(call));
    close_call(PointerGetDatum(call));
    SRF_RETURN_DONE(calls);
}

ReturnSetInfo* result_set(FunctionCallInfo fcinfo, int mode) {
    auto* result = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    if (result == nullptr || !IsA(result, ReturnSetInfo) || (result->allowedModes & mode) == 0) {
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("set-valued function called in context that cannot accept a set")));
    }
    return result;
}

}  // namespace

void store_rows(FunctionCallInfo fcinfo, RowProducer* producer, TupleDesc columns,
                size_t store_memory) {
    ReturnSetInfo* result = result_set(fcinfo, SFRM_Materialize);
    result->returnMode = SFRM_Materialize;
    if (producer == nullptr) {
        return;
    }
    auto* values = static_cast<Datum*>(palloc(columns->natts * sizeof(Datum)));
    auto* nulls = static_cast<bool*>(palloc(columns->natts * sizeof(bool)));
    while (producer->next(values, nulls)) {
        if (result->setResult == nullptr) {
            MemoryContext caller = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);
            result->setResult = tuplestore_begin_heap(
                (result->allowedModes & SFRM_Materialize_Random) != 0, false,
                static_cast<int>(std::min<size_t>(store_memory / 1024, work_mem)));
            result->setDesc = CreateTupleDescCopy(columns);
            MemoryContextSwitchTo(caller);
        }
        tuplestore_putvalues(result->setResult, columns, values, nulls);
        CHECK_FOR_INTERRUPTS();
    }
    producer->close();
}

Datum return_rows(FunctionCallInfo fcinfo, StartProducer start, size_t store_memory) {
    const ReturnSetInfo* result = result_set(fcinfo, SFRM_Materialize | SFRM_ValuePerCall);
    return (result->allowedModes & SFRM_Materialize_Preferred) != 0
               ? store_call(fcinfo, start, store_memory)
               : return_next_row(fcinfo, start);
}

}  // namespace simjoin::pg
