#include "pg/index/table_rows.h"

#include <array>

#include "core/measure/string_score.h"
#include "pg/index/open_index.h"

extern "C" {
#include <access/relscan.h>
#include <access/tableam.h>
#include <catalog/index.h>
#include <executor/executor.h>
}

namespace simjoin::pg {

void TableRows::open(Measure measure) {
    MemoryContext caller = MemoryContextSwitchTo(context_);
    executor_ = CreateExecutorState();
    info_ = BuildIndexInfo(scan_->indexRelation);
    slot_ = table_slot_create(scan_->heapRelation, nullptr);
    GetPerTupleExprContext(executor_)->ecxt_scantuple = slot_;
    MemoryContextSwitchTo(caller);

    const Oid element_type = get_base_element_type(value_type(scan_->indexRelation));
    value_.expect(measure, element_type);
    query_.expect(measure, element_type);
}

void TableRows::close() {
    if (executor_ != nullptr) {
        ExecDropSingleTupleTableSlot(slot_);
        FreeExecutorState(executor_);
    }
}

bool TableRows::fetch(tree::RowId row) {
    ItemPointerData tid = guard_index(scan_->indexRelation, [&] { return to_tid(row); });
    IndexFetchTableData* table = table_index_fetch_begin(scan_->heapRelation);
    bool has_more_versions = false;
    const bool found = table_index_fetch_tuple(table, &tid, scan_->xs_snapshot, slot_,
                                               &has_more_versions, nullptr);
    table_index_fetch_end(table);
    return found;
}

std::optional<double> TableRows::cost_of(tree::RowId row, Measure measure, Datum query) {
    if (executor_ == nullptr) {
        open(measure);
    }
    ResetPerTupleExprContext(executor_);
    MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(executor_));
    std::array<Datum, INDEX_MAX_KEYS> values;
    std::array<bool, INDEX_MAX_KEYS> nulls;
    const int column = value_column(scan_->indexRelation);
    std::optional<double> cost;
    if (fetch(row)) {
        FormIndexDatum(info_, slot_, executor_, values.data(), nulls.data());
        if (nulls[column]) {
            guard_index(scan_->indexRelation,
                        [] { tree::throw_damaged("it has a value for a row that has none"); });
        }
        const Value a = value_.read(has_padded_values(scan_->indexRelation)
                                        ? DirectFunctionCall1(rtrim1, values[column])
                                        : values[column]);
        const Value b = query_.read(query);
        cost = as_cost(measure, guard([&] {
                           if (compares_strings(measure)) {
                               return string_score(Threshold::loosest(measure), a.text, b.text);
                           }
                           const SetOverlap counts = count_overlap(a.set, b.set, value_.equality());
                           return set_score(measure, counts.overlap, counts.size_a, counts.size_b);
                       }));
        ExecClearTuple(slot_);
    }
    MemoryContextSwitchTo(caller);
    return cost;
}

}  // namespace simjoin::pg
