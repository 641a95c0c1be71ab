#include "pg/join/host.h"

#include "pg/server/compat.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/parallel.h>
#include <catalog/pg_operator.h>
#include <commands/tablespace.h>
#include <executor/tuptable.h>
#include <utils/timestamp.h>
#include <utils/tuplesort.h>
}

namespace simjoin::pg {

// A sort of (key bigint, record bytea).
struct ServerHost::Sort {
    MemoryContext context;
    Tuplesortstate* state;
    TupleTableSlot* input;
    TupleTableSlot* output;
    StringInfoData record;
    uint64_t disk_size;
};

ServerHost::Sort* ServerHost::begin_sort(MemoryContext parent, size_t memory) {
    constexpr size_t kLeastKilobytes = 64;
    MemoryContext context = AllocSetContextCreate(parent, "simjoin sort", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    TupleDesc columns = CreateTemplateTupleDesc(2);
    TupleDescInitEntry(columns, 1, "key", INT8OID, -1, 0);
    TupleDescInitEntry(columns, 2, "record", BYTEAOID, -1, 0);
    // Otherwise a short record gets a one-byte header, and loses its alignment.
    set_plain_storage(columns, 1);

    AttrNumber key = 1;
    Oid less_than = Int8LessOperator;
    Oid collation = InvalidOid;
    bool nulls_first = false;
    auto* sort = static_cast<Sort*>(palloc0(sizeof(Sort)));
    sort->context = context;
    sort->state = tuplesort_begin_heap(
        columns, 1, &key, &less_than, &collation, &nulls_first,
        static_cast<int>(std::clamp<size_t>(memory / 1024, kLeastKilobytes, INT32_MAX)), nullptr,
        TUPLESORT_RANDOMACCESS);
    sort->input = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
    sort->output = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
    initStringInfo(&sort->record);
    MemoryContextSwitchTo(caller);
    return sort;
}

class ServerHost::ServerSorter final : public Sorter {
  public:
    ServerSorter(OpenSort& open, TempFiles& files)
        : sort_(open.sort), is_finished_(open.is_finished), files_(files) {}
    ServerSorter(const ServerSorter&) = delete;
    ServerSorter& operator=(const ServerSorter&) = delete;
    ~ServerSorter() override { is_finished_ = true; }

    void add(int64_t key, std::string_view record) override {
        call_server([&] {
            StringInfo buffer = &sort_->record;
            buffer->len = VARHDRSZ;
            appendBinaryStringInfoNT(buffer, record.data(), static_cast<int>(record.size()));
            SET_VARSIZE(buffer->data, buffer->len);
            TupleTableSlot* slot = ExecClearTuple(sort_->input);
            slot->tts_values[0] = Int64GetDatum(key);
            slot->tts_values[1] = PointerGetDatum(buffer->data);
            slot->tts_isnull[0] = slot->tts_isnull[1] = false;
            tuplesort_puttupleslot(sort_->state, ExecStoreVirtualTuple(slot));
        });
    }

    void sort() override {
        TuplesortInstrumentation used = {};
        call_server([&] {
            tuplesort_performsort(sort_->state);
            tuplesort_get_stats(sort_->state, &used);
        });
        if (used.spaceType == SORT_SPACE_TYPE_DISK) {
            sort_->disk_size = used.spaceUsed * 1024;
            files_.note_growth(sort_->disk_size);
        }
    }

    bool next(int64_t& key, std::string_view& record) override {
        return call_server([&] {
            TupleTableSlot* slot = sort_->output;
            if (!tuplesort_gettupleslot(sort_->state, true, false, slot, nullptr)) {
                return false;
            }
            slot_getallattrs(slot);
            key = DatumGetInt64(slot->tts_values[0]);
            const char* stored = DatumGetPointer(slot->tts_values[1]);
            record = {VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)};
            return true;
        });
    }

    void mark() override {
        call_server([&] { tuplesort_markpos(sort_->state); });
    }

    void restore() override {
        call_server([&] { tuplesort_restorepos(sort_->state); });
    }

  private:
    Sort* sort_;
    bool& is_finished_;
    TempFiles& files_;
};

size_t join_memory_budget() {
    return get_hash_memory_limit();
}

JoinSpec make_join_spec(const Threshold& threshold, size_t memory,
                        const ElementEquality* equality) {
    return {threshold,
            memory,
            {static_cast<SetFilter>(settings.set_filter),
             static_cast<Allocation>(settings.set_allocation), static_cast<Simd>(settings.simd),
             static_cast<ScheduleChoice>(settings.join_schedule),
             static_cast<ExtractFilter>(settings.extract_filter)},
            equality};
}

ServerHost::ServerHost(MemoryContext context)
    : context_(context), started_(GetCurrentTimestamp()), last_report_(started_) {}

std::unique_ptr<Sorter> ServerHost::make_sorter(size_t memory) {
    OpenSort& open = sorts_.emplace_back();
    open.sort = call_server([&] {
        close_finished();
        return begin_sort(context_, memory);
    });
    return std::make_unique<ServerSorter>(open, files_);
}

std::unique_ptr<TempFile> ServerHost::make_file() {
    return files_.adopt([] {
        PrepareTempTablespaces();
        return OpenTemporaryFile(false);
    });
}

void ServerHost::close_finished() {
    files_.close_finished();
    for (auto open = sorts_.begin(); open != sorts_.end();) {
        if (open->is_finished) {
            files_.note_freed(open->sort->disk_size);
            tuplesort_end(open->sort->state);
            MemoryContextDelete(open->sort->context);
            open = sorts_.erase(open);
        } else {
            ++open;
        }
    }
}

void ServerHost::report_progress(const JoinStatistics& statistics) {
    if (settings.progress_interval_ms == 0 || IsParallelWorker()) {
        return;
    }
    const TimestampTz now = GetCurrentTimestamp();
    if (!TimestampDifferenceExceeds(last_report_, now, settings.progress_interval_ms)) {
        return;
    }
    last_report_ = now;
    const double seconds = static_cast<double>(now - started_) / USECS_PER_SEC;
    const auto done = static_cast<unsigned long long>(statistics.rows_done);
    const auto all = static_cast<unsigned long long>(statistics.rows_in_all);
    call_server([&] {
        ereport(NOTICE,
                (all > 0 ? errmsg("similarity join: %llu of %llu rows done after %.0f s", done, all,
                                  seconds)
                         : errmsg("similarity join: %llu rows done after %.0f s", done, seconds),
                 errhidestmt(true), errhidecontext(true)));
    });
}

}  // namespace simjoin::pg
