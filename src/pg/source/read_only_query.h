// A user's query, given as text: checked, run so that it cannot write, and read a row at a time.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <executor/execdesc.h>
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

struct QueryEstimate {
    double rows;
    double width;
    Cost cost;
};

// Runs as the caller, in the caller's snapshot. Everything here is on the server side. The object
// has no destructor: after an error, the server cleans up as for any query.
class ReadOnlyQuery {
  public:
    // The query lives in the current memory context.
    static ReadOnlyQuery* analyze(const char* text);

    // Columns count from 0.
    int column_count() const { return column_count_; }
    const char* column_name(int column) const;
    // As it comes back, after any cast.
    Oid column_type(int column) const;
    Oid column_collation(int column) const;

    // Makes the column come back as another type. Returns false if there is no implicit cast.
    bool cast_column(int column, Oid type);

    // Instead of start(): what EXPLAIN would say, with the same checks of privileges.
    QueryEstimate explain();

    void start() { start_executor(0); }

    // Passes the columns of each row to `receive` until it returns false. Returns whether more may
    // follow. A row, and whatever is allocated in the current context meanwhile, lasts until
    // `receive` returns.
    template <typename Receive>
    bool read(Receive receive) {
        return read([](void* self,
                       const NullableDatum* row) { return (*static_cast<Receive*>(self))(row); },
                    &receive);
    }

    // Must be called unless there was an error. Calling it again does nothing.
    void close();

  private:
    using Callback = bool (*)(void*, const NullableDatum*);

    struct Receiver {
        DestReceiver base;
        ReadOnlyQuery* query;
    };

    const TargetEntry* column_entry(int column) const;
    void start_executor(int flags);
    bool read(Callback callback, void* argument);
    bool receive(TupleTableSlot* slot);

    const char* text_;
    Query* analyzed_;
    // For each column: its value in the present row, and perhaps a cast, which converts the value
    // in ExprContext's caseValue_datum.
    NullableDatum* row_;
    ExprState** casts_;
    int column_count_;
    QueryDesc* execution_;
    Receiver receiver_;
    ExprContext* row_context_;
    Callback callback_;
    void* callback_argument_;
    bool stopped_;
};

}  // namespace simjoin::pg
