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
    stored_.close();
    child_is_finished_ = false;
    matched_.clear();
}

void ReplayedChild::rewind(bool is_last, bool skips_matched) {
    if (!stored_.is_open()) {
        stored_.open(child_, memory());
    }
    stored_.rewind();
    keeps_rows_ = !is_last;
    skips_matched_ = skips_matched;
    rows_read_ = 0;
}

// An earlier run may have stopped before the end of the child.
TupleTableSlot* ReplayedChild::fetch() {
    if (TupleTableSlot* slot = stored_.next()) {
        return slot;
    }
    TupleTableSlot* slot = child_is_finished_ ? nullptr : ExecProcNode(child_);
    child_is_finished_ = TupIsNull(slot);
    if (child_is_finished_) {
        return nullptr;
    }
    if (keeps_rows_) {
        stored_.put(slot);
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
