// The protocol of set-returning functions, apart from what they return.
#pragma once

#include "pg/server/postgres.h"

namespace simjoin::pg {

// Made with make_owned(). Its methods are on the server side.
class RowProducer {
  public:
    virtual ~RowProducer() = default;

    // Fills in the next row, which lasts until the call after.
    virtual bool next(Datum* values, bool* nulls) = 0;

    // Frees what belongs to the server. Not called after an error.
    virtual void close() = 0;
};

// Makes the producer in the current memory context, or returns null for no rows.
using StartProducer = RowProducer* (*)(FunctionCallInfo fcinfo);

// The body of a set-returning function. In FROM, where PostgreSQL would store the rows anyway, they
// go straight into a tuplestore that takes `store_memory` bytes at most. In a select list they are
// produced one at a time.
Datum return_rows(FunctionCallInfo fcinfo, StartProducer start, size_t store_memory);

// The same for a function that keeps its own state in fn_extra from one call to the next. The rows
// are always stored. The producer is null for no rows.
void store_rows(FunctionCallInfo fcinfo, RowProducer* producer, TupleDesc columns,
                size_t store_memory);

}  // namespace simjoin::pg
