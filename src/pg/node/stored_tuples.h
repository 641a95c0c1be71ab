#pragma once

#include "pg/server/postgres.h"

#include "core/base/assertion.h"

extern "C" {
#include <executor/executor.h>
#include <executor/instrument.h>
#include <utils/tuplestore.h>
}

namespace simjoin::pg {

// The rows that a node keeps for itself, in a temporary file if need be. Server side.
class StoredTuples {
  public:
    void open(PlanState* source, size_t memory) {
        SIMJOIN_ASSERT(!is_open());
        MemoryContext caller = MemoryContextSwitchTo(source->state->es_query_cxt);
        tuple_ = MakeSingleTupleTableSlot(ExecGetResultType(source), &TTSOpsMinimalTuple);
        store_ = tuplestore_begin_heap(false, false, static_cast<int>(memory / 1024));
        blocks_ = 0;
        MemoryContextSwitchTo(caller);
    }

    bool is_open() const { return store_ != nullptr; }

    void close() {
        if (is_open()) {
            ExecDropSingleTupleTableSlot(tuple_);
            tuplestore_end(store_);
            store_ = nullptr;
        }
    }

    // Before version 18 a tuplestore does not tell its size. Its last block is still in a buffer.
    void put(TupleTableSlot* row) {
        const int64 before = pgBufferUsage.temp_blks_written;
        tuplestore_puttupleslot(store_, row);
        blocks_ += pgBufferUsage.temp_blks_written - before;
        if (!tuplestore_in_memory(store_)) {
            peak_disk_size_ = std::max(peak_disk_size_, (blocks_ + 1) * BLCKSZ);
        }
    }

    void rewind() { tuplestore_rescan(store_); }

    // NULL at the end, and from then on, whatever is put.
    TupleTableSlot* next() {
        return !tuplestore_ateof(store_) && tuplestore_gettupleslot(store_, true, false, tuple_)
                   ? tuple_
                   : nullptr;
    }

    uint64_t peak_disk_size() const { return peak_disk_size_; }

  private:
    Tuplestorestate* store_ = nullptr;
    TupleTableSlot* tuple_ = nullptr;
    uint64_t blocks_ = 0;
    uint64_t peak_disk_size_ = 0;
};

}  // namespace simjoin::pg
