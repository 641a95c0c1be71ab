// simjoin_check() and simjoin_index_info().
#include "core/index/census.h"
#include "core/index/index_check.h"
#include "pg/index/access_method.h"
#include "pg/index/icu_version.h"
#include "pg/index/open_index.h"

extern "C" {
#include <access/htup_details.h>
#include <access/relation.h>
#include <access/table.h>
#include <access/tableam.h>
#include <access/xact.h>
#include <access/xlog.h>
#include <catalog/index.h>
#include <catalog/objectaddress.h>
#include <catalog/pg_inherits.h>
#include <funcapi.h>
#include <utils/acl.h>
#include <utils/guc.h>
#include <utils/snapmgr.h>
}

namespace simjoin::pg {
namespace {

struct Subject {
    Relation table;
    Relation index;

    bool is_partitioned() const { return index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX; }
    void close() const {
        index_close(index, AccessShareLock);
        table_close(table, AccessShareLock);
    }
};

void require_select(Oid index) {
    const Oid table = IndexGetRelation(index, true);
    if (OidIsValid(table) && pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK) {
        aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(table)),
                       get_rel_name(table));
    }
}

// Locks the table before the index, as everything else does.
Subject open_subject(Oid index_id) {
    const Oid table_id = IndexGetRelation(index_id, true);
    Relation table = OidIsValid(table_id) ? table_open(table_id, AccessShareLock) : nullptr;
    Relation index = index_open(index_id, AccessShareLock);
    const char* name = RelationGetRelationName(index);
    if (table == nullptr || index->rd_index->indrelid != table_id ||
        index->rd_indam->ambuild != build_index) {
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                        errmsg("\"%s\" is not a simjoin index", name)));
    }
    const char* obstacle = RELATION_IS_OTHER_TEMP(index)
                               ? "It is a temporary index of another session."
                           : !index->rd_index->indisvalid ? "It is not valid."
                           : !RelationIsPermanent(index) && RecoveryInProgress()
                               ? "It is unlogged, and the server is in recovery."
                               : nullptr;
    if (obstacle != nullptr) {
        ereport(ERROR,
                (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                 errmsg("cannot read index \"%s\"", name), errdetail_internal("%s", obstacle)));
    }
    return {table, index};
}

class HeapSlots final : public index::RowSlots {
  public:
    explicit HeapSlots(Relation table) : table_(table) {}

    bool is_in_use(tree::RowId row) override {
        const ItemPointerData tid = to_tid(row);
        return table_->rd_tableam != GetHeapamTableAmRoutine() ||
               call_server([&] { return is_used(tid); });
    }

  private:
    bool is_used(const ItemPointerData& tid) {
        const BlockNumber block = ItemPointerGetBlockNumber(&tid);
        const OffsetNumber offset = ItemPointerGetOffsetNumber(&tid);
        if (block >= blocks_ && block >= (blocks_ = RelationGetNumberOfBlocks(table_))) {
            return false;
        }
        const Buffer buffer = ReadBuffer(table_, block);
        LockBuffer(buffer, BUFFER_LOCK_SHARE);
        Page page = BufferGetPage(buffer);
        const bool used =
            offset <= PageGetMaxOffsetNumber(page) && ItemIdIsUsed(PageGetItemId(page, offset));
        UnlockReleaseBuffer(buffer);
        return used;
    }

    Relation table_;
    BlockNumber blocks_ = 0;
};

struct Checker {
    explicit Checker(IndexValueReader& reader) : values(reader) {}

    static void expect_row(Relation index, ItemPointer tid, Datum* values, bool* nulls,
                           bool /*is_alive*/, void* state) {
        auto& self = *static_cast<Checker*>(state);
        const index::Row row = self.values.read_row(tid, values, nulls);
        guard_index(index, [&] { self.check->expect_row(row); });
    }

    IndexValueReader& values;
    std::optional<index::IndexCheck> check;
};

void compare_rows(const Subject& subject, Checker& checker, Snapshot snapshot) {
    // The scan of a concurrent build is the one that goes by a snapshot.
    IndexInfo* info = BuildIndexInfo(subject.index);
    info->ii_Concurrent = true;
    info->ii_ExclusionOps = nullptr;
    table_index_build_scan(subject.table, subject.index, info, true, false, Checker::expect_row,
                           &checker,
                           table_beginscan_strat(subject.table, snapshot, 0, nullptr, true, true));
    guard_index(subject.index, [&] {
        HeapSlots slots(subject.table);
        checker.check->finish(slots);
    });
}

void compare_with_table(const Subject& subject) {
    Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
    // An index does not cover the old versions of rows that were updated before it was built.
    if (IsolationUsesXactSnapshot() && subject.index->rd_index->indcheckxmin &&
        !TransactionIdPrecedes(HeapTupleHeaderGetXmin(subject.index->rd_indextuple->t_data),
                               snapshot->xmin)) {
        ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                        errmsg("index \"%s\" is newer than this transaction's snapshot",
                               RelationGetRelationName(subject.index))));
    }
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin check", ALLOCSET_SMALL_SIZES);
    OpenIndex& opened = OpenIndex::open(subject.index, context);
    opened.pager.read_for(snapshot);
    Checker& checker = *make_owned<Checker>(context, opened.values);
    guard_index(subject.index, [&] { checker.check.emplace(*opened.index); });

    // The rows would not give the entries of a stale index, which no search relies on either.
    if (!opened.is_stale) {
        compare_rows(subject, checker, snapshot);
    }
    MemoryContextDelete(context);
    UnregisterSnapshot(snapshot);
}

// The index's expressions are its owner's code, and must not run with the caller's rights. Nor may
// a caller who lacks the owner's rights choose, by a search_path, what that code's names mean.
void compare_as_owner(const Subject& subject) {
    Oid caller = InvalidOid;
    int security = 0;
    GetUserIdAndSecContext(&caller, &security);
    SetUserIdAndSecContext(subject.table->rd_rel->relowner,
                           security | SECURITY_RESTRICTED_OPERATION);
    const int settings_level = NewGUCNestLevel();
    if (!has_privs_of_role(caller, subject.table->rd_rel->relowner)) {
        set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
                          GUC_ACTION_SAVE, true, 0, false);
    }
    compare_with_table(subject);
    AtEOXact_GUC(false, settings_level);
    SetUserIdAndSecContext(caller, security);
}

void check_index(Oid index) {
    const Subject subject = open_subject(index);
    if (subject.is_partitioned()) {
        ListCell* cell = nullptr;
        foreach (cell, find_inheritance_children(index, NoLock)) {
            check_index(lfirst_oid(cell));
        }
    } else {
        compare_as_owner(subject);
    }
    subject.close();
}

}  // namespace

SQL_FUNCTION(simjoin_check) {
    require_select(PG_GETARG_OID(0));
    check_index(PG_GETARG_OID(0));
    PG_RETURN_VOID();
}

SQL_FUNCTION(simjoin_index_info) {
    require_select(PG_GETARG_OID(0));
    const Subject subject = open_subject(PG_GETARG_OID(0));
    if (subject.is_partitioned()) {
        ereport(ERROR,
                (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                 errmsg("index \"%s\" is partitioned", RelationGetRelationName(subject.index)),
                 errhint("Ask for the index of each partition; pg_partition_tree lists them.")));
    }
    const index::Index& index = *OpenIndex::open(subject.index, CurrentMemoryContext).index;
    const index::Census census = guard_index(subject.index, [&] { return take_census(index); });
    const index::Meta& meta = index.meta();

    constexpr size_t kColumns = 11;
    std::array<Datum, kColumns> values{};
    std::array<bool, kColumns> nulls{};
    size_t column = 0;
    const auto add = [&](Datum value, bool applies = true) {
        values[column] = value;
        nulls[column++] = !applies;
    };
    add(Int32GetDatum(meta.version));
    add(Int32GetDatum(meta.max_edits), meta.kind == index::ValueKind::Strings);
    add(Int32GetDatum(meta.q), meta.q != 0);
    add(Float8GetDatum(meta.min_score), meta.kind == index::ValueKind::Sets);
    add(text_datum(meta.set_scheme == index::SetScheme::Prefixes ? "prefix" : "partition"),
        meta.set_scheme != index::SetScheme::Undecided);
    for (const uint64_t rows :
         {census.segment_rows, census.prefix_rows, census.unposted_rows, census.null_rows}) {
        add(Int64GetDatum(static_cast<int64>(rows)));
    }
    add(Int64GetDatum(RelationGetNumberOfBlocks(subject.index)));
    add(text_datum(recorded_icu_version(meta)));
    subject.close();

    TupleDesc columns = nullptr;
    if (get_call_result_type(fcinfo, nullptr, &columns) != TYPEFUNC_COMPOSITE) {
        elog(ERROR, "return type must be a row type");
    }
    PG_RETURN_DATUM(
        HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values.data(), nulls.data())));
}

}  // namespace simjoin::pg
