#include "pg/extract/prepared_dictionary.h"

#include "core/base/large_vector.h"
#include "core/dictionary/stored_entries.h"
#include "pg/extract/dictionary_type.h"
#include "pg/server/guard.h"
#include "pg/source/source.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/detoast.h>
#include <mb/pg_wchar.h>
#include <utils/datum.h>
}

namespace simjoin::pg {
namespace {

template <typename Function>
void in_scratch_context(Function function) {
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin source", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    function();
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
}

}  // namespace

size_t text_size(Datum text) {
    return toast_raw_datum_size(text) - VARHDRSZ;
}

PreparedDictionary::PreparedDictionary(std::string_view source, const ExtractOptions& options,
                                       MemoryContext context)
    : source_(source),
      options_(options),
      context_(context),
      extractor_(options, GetDatabaseEncoding() == PG_UTF8 ? nullptr : &encoding_) {}

PreparedDictionary* PreparedDictionary::create(std::string_view source,
                                               const ExtractOptions& options, Oid id_type) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin dictionary", ALLOCSET_DEFAULT_SIZES);
    auto* prepared = make_owned<PreparedDictionary>(context, source, options, context);
    get_typlenbyval(id_type, &prepared->id_length_, &prepared->id_by_value_);
    return prepared;
}

PreparedDictionary* PreparedDictionary::from_query(std::string_view query,
                                                   const ExtractOptions& options, Oid id_type) {
    PreparedDictionary* prepared = create(query, options, id_type);
    in_scratch_context([&] {
        Source source;
        source.open(prepared->source_.c_str(), "dictionary", id_type, {});
        source.start();
        source.read([&](const SourceRow& row) {
            if (!row.value.isnull) {
                prepared->add(row.id, prepared->checked_text(row.value.value));
            }
            return true;
        });
        source.close();
    });
    return prepared;
}

PreparedDictionary* PreparedDictionary::from_value(Datum dictionary, std::string_view digest,
                                                   const ExtractOptions& options) {
    PreparedDictionary* prepared = create(digest, options, TEXTOID);
    in_scratch_context([&] {
        const std::string_view entries = entries_of_dictionary(dictionary);
        auto* reader = make_owned<StoredEntryReader>(CurrentMemoryContext, entries);
        guard([&] { prepared->stored_id_type_ = reader->id_type(); });
        for (StoredEntry entry; guard([&] { return reader->next(entry); });) {
            const NullableDatum id = {entry.id ? text_datum(*entry.id) : 0, !entry.id};
            prepared->add(id, entry.text);
            if (!id.isnull) {
                pfree(DatumGetPointer(id.value));
            }
        }
    });
    return prepared;
}

// Refuses a text that is far too long before reading it.
std::string_view PreparedDictionary::checked_text(Datum text) const {
    const size_t size = text_size(text);
    guard([&] { check_dictionary_size(size, options_); });
    return options_.compares_words() || options_.fold ? text_bytes(text) : edit_operand_bytes(text);
}

void PreparedDictionary::add(NullableDatum id, std::string_view text) {
    const bool needs_copy = !id.isnull && !id_by_value_;
    if (needs_copy && id_length_ == -1) {
        id.value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(id.value));
    }
    // A copy has a header, and is rounded up.
    constexpr size_t kCopyOverhead = 24;
    const size_t id_bytes =
        sizeof id + (needs_copy ? kCopyOverhead + datumGetSize(id.value, false, id_length_) : 0);
    if (!guard([&] { return extractor_.add(text, id_bytes); })) {
        return;
    }
    if (needs_copy) {
        MemoryContext caller = MemoryContextSwitchTo(context_);
        id.value = datumCopy(id.value, false, id_length_);
        MemoryContextSwitchTo(caller);
    }
    guard([&] { append(ids_, id); });
}

}  // namespace simjoin::pg
