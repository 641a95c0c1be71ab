// simjoin_extract. It does without return_rows(), which keeps nothing from one call to the next.
#include "pg/server/postgres.h"

#include <array>
#include <utility>

#include "pg/extract/extract_arguments.h"
#include "pg/extract/prepared_dictionary.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/source/id_type.h"
#include "pg/value/text_value.h"

extern "C" {
#include <funcapi.h>
#include <utils/tuplestore.h>
}

namespace simjoin::pg {
namespace {

// What one place in a query keeps from row to row.
struct CallSite {
    Oid id_type;
    TupleDesc columns;
    MemoryContext dictionary_context;
    // Null while a search is under way, so that one cut short by an error is not taken up again.
    PreparedDictionary* dictionary;
};

ReturnSetInfo* result_set(FunctionCallInfo fcinfo) {
    auto* result = reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
    if (result == nullptr || !IsA(result, ReturnSetInfo) ||
        (result->allowedModes & SFRM_Materialize) == 0) {
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("simjoin_extract was called where a set cannot be accepted"),
                        errhint("Call it in the FROM clause.")));
    }
    result->returnMode = SFRM_Materialize;
    return result;
}

CallSite& call_site(FunctionCallInfo fcinfo) {
    FmgrInfo* function = fcinfo->flinfo;
    if (function->fn_extra == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
        auto* site = static_cast<CallSite*>(palloc0(sizeof(CallSite)));
        site->id_type =
            resolve_id_type(fcinfo, ExtractArguments::kIdType, ExtractArguments::kPlainCount);
        if (get_call_result_type(fcinfo, nullptr, &site->columns) != TYPEFUNC_COMPOSITE) {
            elog(ERROR, "return type must be a row type");
        }
        site->dictionary_context =
            AllocSetContextCreate(function->fn_mcxt, "simjoin dictionary", ALLOCSET_DEFAULT_SIZES);
        MemoryContextSwitchTo(caller);
        function->fn_extra = site;
    }
    return *static_cast<CallSite*>(function->fn_extra);
}

// A NULL::text meant as id_type lands on `matches` unless it is named, and must not pass silently.
Datum option(FunctionCallInfo fcinfo, int position, const char* name) {
    if (PG_ARGISNULL(position)) {
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must not be NULL", name),
                 errhint("Leave it out to get the default. For ids of type text, write "
                         "id_type => NULL::text.")));
    }
    return PG_GETARG_DATUM(position);
}

ExtractOptions read_options(FunctionCallInfo fcinfo) {
    const ExtractArguments positions(PG_NARGS());
    const std::string_view measure = text_bytes(PG_GETARG_DATUM(ExtractArguments::kMeasure));
    const double limit = PG_GETARG_FLOAT8(ExtractArguments::kThreshold);
    const std::string_view matches = text_bytes(option(fcinfo, positions.matches, "matches"));
    const bool whole_words = DatumGetBool(option(fcinfo, positions.whole_words, "whole_words"));
    const bool fold = DatumGetBool(option(fcinfo, positions.fold, "fold"));
    return guard([&] {
        const Threshold threshold(parse_measure(measure, kExtraction), limit);
        check_extract_threshold(threshold);
        return ExtractOptions{
            .threshold = threshold,
            .matches = parse_matches(matches),
            .whole_words = whole_words,
            .fold = fold,
            .filter = static_cast<ExtractFilter>(settings.extract_filter),
            .simd = static_cast<Simd>(settings.simd),
            .max_dictionary_bytes = static_cast<size_t>(settings.max_dictionary_size_kb) * 1024};
    });
}

void put_mention(ReturnSetInfo* result, TupleDesc columns, NullableDatum id,
                 const Mention& mention) {
    if (result->setResult == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);
        const bool scrolls = (result->allowedModes & SFRM_Materialize_Random) != 0;
        result->setResult = tuplestore_begin_heap(scrolls, false, work_mem);
        result->setDesc = CreateTupleDescCopy(columns);
        MemoryContextSwitchTo(caller);
    }
    const Datum entity = text_datum(mention.entity);
    const Datum match = text_datum(mention.text);
    std::array<Datum, 6> values = {id.value,
                                   entity,
                                   Int32GetDatum(mention.start + 1),
                                   Int32GetDatum(mention.length),
                                   match,
                                   Float8GetDatum(mention.score)};
    std::array<bool, 6> nulls = {id.isnull};
    tuplestore_putvalues(result->setResult, columns, values.data(), nulls.data());
    pfree(DatumGetPointer(entity));
    pfree(DatumGetPointer(match));
}

}  // namespace

SQL_FUNCTION(simjoin_extract) {
    ReturnSetInfo* result = result_set(fcinfo);
    CallSite& site = call_site(fcinfo);
    if (PG_ARGISNULL(ExtractArguments::kDictionary) || PG_ARGISNULL(ExtractArguments::kMeasure) ||
        PG_ARGISNULL(ExtractArguments::kThreshold)) {
        return 0;
    }
    const ExtractOptions options = read_options(fcinfo);
    if (PG_ARGISNULL(ExtractArguments::kDocument)) {
        return 0;
    }
    const size_t document_size = text_size(PG_GETARG_DATUM(ExtractArguments::kDocument));
    guard([&] { check_document_size(document_size); });

    const std::string_view query = text_bytes(PG_GETARG_DATUM(ExtractArguments::kDictionary));
    PreparedDictionary* dictionary = std::exchange(site.dictionary, nullptr);
    if (dictionary == nullptr || !dictionary->serves(query, options)) {
        MemoryContextReset(site.dictionary_context);
        dictionary =
            PreparedDictionary::load(query, options, site.id_type, site.dictionary_context);
    }

    const std::string_view document = text_bytes(PG_GETARG_DATUM(ExtractArguments::kDocument));
    Extractor& extractor = dictionary->extractor();
    guard([&] { extractor.start(document); });
    for (Mention mention{}; guard([&] { return extractor.next(mention); });) {
        put_mention(result, site.columns, dictionary->id(mention.row), mention);
        CHECK_FOR_INTERRUPTS();
    }
    site.dictionary = dictionary;
    return 0;
}

}  // namespace simjoin::pg
