#include "pg/extract/prepared_dictionary.h"

#include "core/base/large_vector.h"
#include "pg/server/guard.h"
#include "pg/source/source.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/detoast.h>
#include <mb/pg_wchar.h>
#include <utils/datum.h>
}

namespace simjoin::pg {

size_t text_size(Datum text) {
    return toast_raw_datum_size(text) - VARHDRSZ;
}

PreparedDictionary::PreparedDictionary(std::string_view query, const ExtractOptions& options)
    : query_(query),
      options_(options),
      extractor_(options, GetDatabaseEncoding() == PG_UTF8 ? nullptr : &encoding_) {}

PreparedDictionary* PreparedDictionary::load(std::string_view query, const ExtractOptions& options,
                                             Oid id_type, MemoryContext context) {
    auto* dictionary = make_owned<PreparedDictionary>(context, query, options);
    get_typlenbyval(id_type, &dictionary->id_length_, &dictionary->id_by_value_);

    MemoryContext running =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin source", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(running);
    Source source;
    source.open(dictionary->query_.c_str(), "dictionary", id_type, {});
    source.start();
    source.read([&](const SourceRow& row) {
        dictionary->add(row, context);
        return true;
    });
    source.close();
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(running);
    return dictionary;
}

bool PreparedDictionary::serves(std::string_view query, const ExtractOptions& options) const {
    return query == query_ && options.threshold.measure() == options_.threshold.measure() &&
           options.threshold.limit() == options_.threshold.limit() &&
           options.matches == options_.matches && options.whole_words == options_.whole_words &&
           options.fold == options_.fold;
}

void PreparedDictionary::add(const SourceRow& row, MemoryContext context) {
    if (row.value.isnull) {
        return;
    }
    const size_t size = text_size(row.value.value);
    guard([&] { check_dictionary_size(size, options_); });
    const std::string_view text = options_.compares_words() || options_.fold
                                      ? text_bytes(row.value.value)
                                      : edit_operand_bytes(row.value.value);

    NullableDatum id = row.id;
    const bool needs_copy = !id.isnull && !id_by_value_;
    if (needs_copy && id_length_ == -1) {
        id.value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(id.value));
    }
    const size_t id_bytes =
        sizeof id + (needs_copy ? datumGetSize(id.value, false, id_length_) : 0);
    if (!guard([&] { return extractor_.add(text, id_bytes); })) {
        return;
    }
    if (needs_copy) {
        MemoryContext caller = MemoryContextSwitchTo(context);
        id.value = datumCopy(id.value, false, id_length_);
        MemoryContextSwitchTo(caller);
    }
    guard([&] { append(ids_, id); });
}

}  // namespace simjoin::pg
