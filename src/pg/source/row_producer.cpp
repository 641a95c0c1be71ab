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

Datum store_rows(FunctionCallInfo fcinfo, StartProducer start, size_t store_memory) {
    auto* result = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin function", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    Call* call = start_call(fcinfo, start);

    MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);
    Tuplestorestate* store =
        tuplestore_begin_heap((result->allowedModes & SFRM_Materialize_Random) != 0, false,
                              static_cast<int>(std::min<size_t>(store_memory / 1024, work_mem)));
    TupleDesc columns = CreateTupleDescCopy(call->columns);
    MemoryContextSwitchTo(context);
    while (next_row(call)) {
        tuplestore_putvalues(store, columns, call->values, call->nulls);
    }
    close_call(PointerGetDatum(call));
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);

    result->returnMode = SFRM_Materialize;
    result->setResult = store;
    result->setDesc = columns;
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

}  // namespace

Datum return_rows(FunctionCallInfo fcinfo, StartProducer start, size_t store_memory) {
    const auto* result = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    if (result == nullptr || !IsA(result, ReturnSetInfo)) {
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("set-valued function called in context that cannot accept a set")));
    }
    return (result->allowedModes & SFRM_Materialize_Preferred) != 0
               ? store_rows(fcinfo, start, store_memory)
               : return_next_row(fcinfo, start);
}

}  // namespace simjoin::pg
