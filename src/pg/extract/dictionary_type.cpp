// The input and output of simjoin_dictionary, and the aggregate that makes one.
#include "pg/extract/dictionary_type.h"

#include "core/base/error.h"
#include "core/dictionary/stored_entries.h"
#include "pg/server/guard.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/htup_details.h>
#include <access/transam.h>
#include <common/cryptohash.h>
#include <libpq/pqformat.h>
#include <parser/parse_type.h>
#include <utils/guc.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

constexpr size_t kDigestBytes = sizeof(DictionaryDigest);

Datum make_dictionary(std::string_view entries) {
    constexpr size_t kBytesBetweenCancels = size_t{1} << 20;
    const size_t size = VARHDRSZ + kDigestBytes + entries.size();
    auto* value = static_cast<varlena*>(palloc(size));
    SET_VARSIZE(value, size);
    auto* const digest = reinterpret_cast<uint8*>(VARDATA(value));

    pg_cryptohash_ctx* hash = pg_cryptohash_create(PG_SHA256);
    bool works = pg_cryptohash_init(hash) == 0;
    for (size_t at = 0; works && at < entries.size(); at += kBytesBetweenCancels) {
        const size_t copied =
            entries.copy(VARDATA(value) + kDigestBytes + at, kBytesBetweenCancels, at);
        works = pg_cryptohash_update(hash, digest + kDigestBytes + at, copied) == 0;
        CHECK_FOR_INTERRUPTS();
    }
    if (!works || pg_cryptohash_final(hash, digest, kDigestBytes) != 0) {
        elog(ERROR, "could not compute SHA-256: %s", pg_cryptohash_error(hash));
    }
    pg_cryptohash_free(hash);
    return PointerGetDatum(value);
}

Datum read_dictionary(std::string_view entries, int sqlstate_if_malformed) {
    guard([&] {
        check_stored_size(entries.size());
        try {
            StoredEntryReader reader(entries);
            for (StoredEntry entry; reader.next(entry);) {
            }
        } catch (const Error& error) {
            call_server([&] {
                ereport(ERROR, (errcode(sqlstate_if_malformed), errmsg("%s", error.what()),
                                errhint("%s", error.hint().c_str())));
            });
        }
    });
    return make_dictionary(entries);
}

// Writes ids so that any session reads them back the same, as pg_dump does.
class IdWriter {
  public:
    IdWriter(Oid type, MemoryContext context) : type_(getBaseType(type)) {
        Oid output = InvalidOid;
        bool is_varlena = false;
        getTypeOutputInfo(type_, &output, &is_varlena);
        fmgr_info_cxt(output, &output_, context);
    }

    std::string_view type_name() const {
        if (type_ >= FirstUnpinnedObjectId || get_typtype(type_) == TYPTYPE_PSEUDO) {
            return kOtherIdType;
        }
        HeapTuple type = typeidType(type_);
        const char* name = typeTypeName(type);
        ReleaseSysCache(type);
        return name;
    }

    std::string_view write(Datum id) {
        // Changing the settings costs far more than writing the commonest ids, which ignore them.
        if (type_ == INT8OID || type_ == INT4OID || type_ == UUIDOID || type_ == TEXTOID ||
            type_ == VARCHAROID) {
            return OutputFunctionCall(&output_, id);
        }
        const int level = NewGUCNestLevel();
        set_for_now("datestyle", "ISO");
        set_for_now("intervalstyle", "postgres");
        set_for_now("extra_float_digits", "3");
        set_for_now("search_path", "pg_catalog");
        const char* written = OutputFunctionCall(&output_, id);
        AtEOXact_GUC(true, level);
        return written;
    }

  private:
    static void set_for_now(const char* name, const char* value) {
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    }

    Oid type_;
    FmgrInfo output_{};
};

IdWriter& id_writer_of(FmgrInfo* site) {
    if (site->fn_extra == nullptr) {
        void* memory = MemoryContextAlloc(site->fn_mcxt, sizeof(IdWriter));
        site->fn_extra = new (memory) IdWriter(get_fn_expr_argtype(site, 1), site->fn_mcxt);
    }
    return *static_cast<IdWriter*>(site->fn_extra);
}

// C++ side.
void append_stored(StringInfo entries, const std::string& more) {
    check_stored_size(entries->len + more.size());
    call_server(
        [&] { appendBinaryStringInfo(entries, more.data(), static_cast<int>(more.size())); });
}

void check_holds_digest(const varlena* value) {
    if (VARSIZE_ANY_EXHDR(value) < kDigestBytes) {
        ereport(ERROR,
                (errcode(ERRCODE_DATA_CORRUPTED), errmsg("simjoin_dictionary is cut short")));
    }
}

}  // namespace

DictionaryDigest digest_of_dictionary(Datum dictionary) {
    const varlena* start = PG_DETOAST_DATUM_SLICE(dictionary, 0, kDigestBytes);
    check_holds_digest(start);
    DictionaryDigest digest;
    memcpy(digest.data(), VARDATA_ANY(start), kDigestBytes);
    return digest;
}

std::string_view entries_of_dictionary(Datum dictionary) {
    const varlena* value = PG_DETOAST_DATUM_PACKED(dictionary);
    check_holds_digest(value);
    return {VARDATA_ANY(value) + kDigestBytes, VARSIZE_ANY_EXHDR(value) - kDigestBytes};
}

SQL_FUNCTION(simjoin_dictionary_in) {
    return read_dictionary(PG_GETARG_CSTRING(0), ERRCODE_INVALID_TEXT_REPRESENTATION);
}

SQL_FUNCTION(simjoin_dictionary_out) {
    const std::string_view entries = entries_of_dictionary(PG_GETARG_DATUM(0));
    PG_RETURN_CSTRING(pnstrdup(entries.data(), entries.size()));
}

// The binary form is the text form, which begins with its version, in the client's encoding.
SQL_FUNCTION(simjoin_dictionary_recv) {
    auto* message = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
    int size = 0;
    const char* entries = pq_getmsgtext(message, message->len - message->cursor, &size);
    return read_dictionary({entries, static_cast<size_t>(size)},
                           ERRCODE_INVALID_BINARY_REPRESENTATION);
}

SQL_FUNCTION(simjoin_dictionary_send) {
    const std::string_view entries = entries_of_dictionary(PG_GETARG_DATUM(0));
    StringInfoData message;
    pq_begintypsend(&message);
    pq_sendtext(&message, entries.data(), static_cast<int>(entries.size()));
    PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

SQL_FUNCTION(simjoin_dictionary_add) {
    MemoryContext group_context = nullptr;
    if (AggCheckCallContext(fcinfo, &group_context) == 0) {
        elog(ERROR, "simjoin_dictionary_add called outside an aggregate");
    }
    IdWriter& ids = id_writer_of(fcinfo->flinfo);
    auto* entries = PG_ARGISNULL(0) ? nullptr : reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
    if (entries == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(group_context);
        entries = makeStringInfo();
        MemoryContextSwitchTo(caller);
        const std::string_view type = ids.type_name();
        guard([&] { append_stored(entries, stored_header(type)); });
    }
    if (!PG_ARGISNULL(2)) {
        const StoredEntry entry = {
            PG_ARGISNULL(1) ? std::nullopt : std::optional(ids.write(PG_GETARG_DATUM(1))),
            text_bytes(PG_GETARG_DATUM(2))};
        guard([&] {
            check_stored_size(entry.text.size());
            append_stored(entries, stored_entry(entry));
        });
    }
    PG_RETURN_POINTER(entries);
}

SQL_FUNCTION(simjoin_dictionary_finish) {
    const auto* entries = reinterpret_cast<StringInfo>(PG_GETARG_POINTER(0));
    return make_dictionary({entries->data, static_cast<size_t>(entries->len)});
}

}  // namespace simjoin::pg
