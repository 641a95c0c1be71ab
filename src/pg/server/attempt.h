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

// Returns whether the function ran to its end. An error is raised unless `is_tolerated` of its
// SQLSTATE. The subtransaction is rolled back, and its locks are released, if there was an error or
// if `keeps_nothing`.
template <typename Function>
bool try_in_subtransaction(Function function, bool (*is_tolerated)(int), bool keeps_nothing) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    volatile bool has_failed = false;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    { function(); }
    PG_CATCH();
    { has_failed = true; }
    PG_END_TRY();
    // An error stays on the server's stack: if copying it ran out of memory, the subtransaction
    // would be left open.
    has_failed || keeps_nothing ? RollbackAndReleaseCurrentSubTransaction()
                                : ReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    if (has_failed) {
        if (!is_tolerated(geterrcode())) {
            PG_RE_THROW();
        }
        FlushErrorState();
    }
    return !has_failed;
}

inline bool is_fault_of_value(int error) {
    switch (ERRCODE_TO_CATEGORY(error)) {
        case ERRCODE_OPERATOR_INTERVENTION:
        case ERRCODE_TRANSACTION_ROLLBACK:
        case ERRCODE_INSUFFICIENT_RESOURCES:
        case ERRCODE_SYSTEM_ERROR:
        case ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE:
        case ERRCODE_INTERNAL_ERROR:
            return false;
        default:
            return true;
    }
}

// Returns whether the function ran to its end. It may only compute: it must run no plan node, and
// the expressions that it failed in must be compiled anew. A cancel, a deadlock and whatever else
// is not the fault of a value are raised as usual.
template <typename Function>
bool attempt(Function function) {
    return try_in_subtransaction(function, is_fault_of_value, false);
}

}  // namespace simjoin::pg
