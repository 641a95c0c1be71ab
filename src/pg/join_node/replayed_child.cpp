#include "pg/join_node/replayed_child.h"

#include "pg/join/host.h"
#include "pg/server/guard.h"

extern "C" {
#include <executor/executor.h>
}

namespace simjoin::pg {

size_t ReplayedChild::memory() {
    return std::min<size_t>(join_memory_budget() / 16, size_t{64} << 20);
}

void ReplayedChild::close() {
    if (store_ != nullptr) {
        ExecDropSingleTupleTableSlot(stored_tuple_);
        tuplestore_end(store_);
        store_ = nullptr;
    }
    child_is_finished_ = false;
    matched_.clear();
}

void ReplayedChild::rewind(bool is_last, bool skips_matched) {
    if (store_ == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(child_->state->es_query_cxt);
        stored_tuple_ = MakeSingleTupleTableSlot(ExecGetResultType(child_), &TTSOpsMinimalTuple);
        store_ = tuplestore_begin_heap(false, false, static_cast<int>(memory() / 1024));
        MemoryContextSwitchTo(caller);
    }
    tuplestore_rescan(store_);
    keeps_rows_ = !is_last;
    skips_matched_ = skips_matched;
    rows_read_ = 0;
}

// An earlier run may have stopped before the end of the child.
TupleTableSlot* ReplayedChild::fetch() {
    if (!tuplestore_ateof(store_) && tuplestore_gettupleslot(store_, true, false, stored_tuple_)) {
        return stored_tuple_;
    }
    TupleTableSlot* slot = child_is_finished_ ? nullptr : ExecProcNode(child_);
    child_is_finished_ = TupIsNull(slot);
    if (child_is_finished_) {
        return nullptr;
    }
    if (keeps_rows_) {
        tuplestore_puttupleslot(store_, slot);
    }
    return slot;
}

TupleTableSlot* ReplayedChild::next() {
    while (TupleTableSlot* slot = fetch()) {
        if (const uint64_t row = rows_read_++; !skips_matched_ || !is_matched(row)) {
            return slot;
        }
        CHECK_FOR_INTERRUPTS();
    }
    return nullptr;
}

bool ReplayedChild::set_matched(uint64_t row) {
    if (row >= matched_.size()) {
        guard([&] { matched_.resize(2 * row + 1); });
    }
    const bool is_new = !matched_[row];
    matched_[row] = true;
    return is_new;
}

}  // namespace simjoin::pg
