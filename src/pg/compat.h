// The differences between the supported versions of PostgreSQL.
#pragma once

#include "pg/postgres.h"

extern "C" {
#include <executor/executor.h>
#include <utils/tuplesort.h>
}

#if PG_VERSION_NUM < 150000
#error "simjoin needs PostgreSQL 15 or later"
#endif

namespace simjoin::pg {

// Runs a query until it ends or its receiver says stop. May be called again to carry on.
inline void run_executor(QueryDesc* query) {
#if PG_VERSION_NUM >= 180000
    ExecutorRun(query, ForwardScanDirection, 0);
#else
    ExecutorRun(query, ForwardScanDirection, 0, false);
#endif
}

}  // namespace simjoin::pg
