// Runs server code that may fail, in a subtransaction. Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <access/xact.h>
#include <utils/resowner.h>
}

namespace simjoin::pg {

// Before version 17, there are no subtransactions while a query has parallel workers.
inline bool can_attempt() {
    return PG_VERSION_NUM >= 170000 || !IsInParallelMode();
}

// Returns the error that ended the function, or NULL. The subtransaction is rolled back, and its
// locks are released, if there was one or if `keeps_nothing`.
template <typename Function>
ErrorData* error_of(Function function, bool keeps_nothing) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData* volatile error = nullptr;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    { function(); }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    error != nullptr || keeps_nothing ? RollbackAndReleaseCurrentSubTransaction()
                                      : ReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    return error;
}

// Returns whether the function ran to its end. It may only compute: it must run no plan node, and
// the expressions that it failed in must be compiled anew. A cancel, a deadlock and whatever else
// is not the fault of a value are raised as usual.
template <typename Function>
bool attempt(Function function) {
    ErrorData* error = error_of(function, false);
    for (const int category : {ERRCODE_OPERATOR_INTERVENTION, ERRCODE_TRANSACTION_ROLLBACK,
                               ERRCODE_INSUFFICIENT_RESOURCES, ERRCODE_SYSTEM_ERROR,
                               ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, ERRCODE_INTERNAL_ERROR}) {
        if (error != nullptr && ERRCODE_TO_CATEGORY(error->sqlerrcode) == category) {
            ReThrowError(error);
        }
    }
    return error == nullptr;
}

}  // namespace simjoin::pg
