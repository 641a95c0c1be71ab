// simjoin_extract, with a query for a dictionary or with a simjoin_dictionary.
#include "pg/server/postgres.h"

#include <utility>

#include "pg/extract/dictionary_cache.h"
#include "pg/extract/extract_arguments.h"
#include "pg/extract/stored_ids.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/source/id_type.h"
#include "pg/source/row_producer.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/detoast.h>
#include <executor/executor.h>
#include <funcapi.h>
}

namespace simjoin::pg {
namespace {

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

// The mentions in one document after another, for one place in a query.
class MentionRows final : public RowProducer {
  public:
    using Take = PreparedDictionary* (MentionRows::*)(Datum, const ExtractOptions&);

    // The body of the function.
    void extract(FunctionCallInfo fcinfo, Take take) {
        describe_call(fcinfo);
        store_rows(fcinfo, start(fcinfo, take) ? this : nullptr, columns_, SIZE_MAX);
    }

    PreparedDictionary* take_from_query(Datum argument, const ExtractOptions& options);
    PreparedDictionary* take_from_value(Datum argument, const ExtractOptions& options);

    bool next(Datum* values, bool* nulls) override;
    void close() override;

  private:
    void describe_call(FunctionCallInfo fcinfo);
    bool start(FunctionCallInfo fcinfo, Take take);
    const DictionaryDigest& digest_of(Datum dictionary);

    MemoryContext context_ = nullptr;
    Oid id_type_ = InvalidOid;
    TupleDesc columns_ = nullptr;
    // Holds the row that was returned last.
    ExprContext* row_context_ = nullptr;

    // The dictionary of the document in hand. An error destroys it.
    PreparedDictionary* in_use_ = nullptr;
    // That of a query, between documents.
    PreparedDictionary* kept_ = nullptr;

    // Of the simjoin_dictionary that was used last.
    std::optional<varatt_external> toast_pointer_;
    DictionaryDigest digest_{};
    std::string stored_id_type_;
    ExprState* id_reader_ = nullptr;
};

void MentionRows::describe_call(FunctionCallInfo fcinfo) {
    if (row_context_ != nullptr) {
        return;
    }
    context_ = fcinfo->flinfo->fn_mcxt;
    MemoryContext caller = MemoryContextSwitchTo(context_);
    id_type_ = resolve_id_type(fcinfo, ExtractArguments::kIdType, ExtractArguments::kPlainCount);
    if (get_call_result_type(fcinfo, nullptr, &columns_) != TYPEFUNC_COMPOSITE) {
        elog(ERROR, "return type must be a row type");
    }
    row_context_ = CreateStandaloneExprContext();
    MemoryContextSwitchTo(caller);
}

bool MentionRows::start(FunctionCallInfo fcinfo, Take take) {
    if (PG_ARGISNULL(ExtractArguments::kDictionary) || PG_ARGISNULL(ExtractArguments::kMeasure) ||
        PG_ARGISNULL(ExtractArguments::kThreshold)) {
        return false;
    }
    const ExtractOptions options = read_options(fcinfo);
    if (PG_ARGISNULL(ExtractArguments::kDocument)) {
        return false;
    }
    const size_t document_size = text_size(PG_GETARG_DATUM(ExtractArguments::kDocument));
    guard([&] { check_document_size(document_size); });

    in_use_ = (this->*take)(PG_GETARG_DATUM(ExtractArguments::kDictionary), options);
    const std::string_view document = text_bytes(PG_GETARG_DATUM(ExtractArguments::kDocument));
    guard([&] { in_use_->extractor().start(document); });
    return true;
}

PreparedDictionary* MentionRows::take_from_query(Datum argument, const ExtractOptions& options) {
    const std::string_view query = text_bytes(argument);
    if (PreparedDictionary* kept = std::exchange(kept_, nullptr)) {
        if (kept->serves(query, options)) {
            kept->move_to(CurrentMemoryContext);
            return kept;
        }
        kept->destroy();
    }
    return PreparedDictionary::from_query(query, options, id_type_);
}

PreparedDictionary* MentionRows::take_from_value(Datum argument, const ExtractOptions& options) {
    PreparedDictionary* prepared = borrow_prepared(argument, digest_of(argument), options);
    if (prepared->stored_id_type() != stored_id_type_) {
        stored_id_type_.clear();
        MemoryContext caller = MemoryContextSwitchTo(context_);
        id_reader_ = stored_id_reader(prepared->stored_id_type().c_str(), id_type_);
        MemoryContextSwitchTo(caller);
        guard([&] { stored_id_type_ = prepared->stored_id_type(); });
    }
    return prepared;
}

// Reading the digest from a TOAST table takes as long as searching a short document. Within one
// query it need not be read twice: what the query can see is not vacuumed, so no other value gets
// the same pointer.
const DictionaryDigest& MentionRows::digest_of(Datum dictionary) {
    const auto* value = reinterpret_cast<const varlena*>(DatumGetPointer(dictionary));
    std::optional<varatt_external> pointer;
    if (VARATT_IS_EXTERNAL_ONDISK(value)) {
        memcpy(&pointer.emplace(), VARDATA_EXTERNAL(value), sizeof *pointer);
    }
    if (!pointer || !toast_pointer_ || pointer->va_valueid != toast_pointer_->va_valueid ||
        pointer->va_toastrelid != toast_pointer_->va_toastrelid) {
        digest_ = digest_of_dictionary(dictionary);
        toast_pointer_ = pointer;
    }
    return digest_;
}

bool MentionRows::next(Datum* values, bool* nulls) {
    Mention mention{};
    if (!guard([&] { return in_use_->extractor().next(mention); })) {
        return false;
    }
    ResetExprContext(row_context_);
    MemoryContext caller = MemoryContextSwitchTo(row_context_->ecxt_per_tuple_memory);
    NullableDatum id = in_use_->id(mention.row);
    if (id_reader_ != nullptr) {
        row_context_->caseValue_datum = id.value;
        row_context_->caseValue_isNull = id.isnull;
        id.value = ExecEvalExpr(id_reader_, row_context_, &id.isnull);
    }
    const std::array row = {id.value,
                            text_datum(mention.entity),
                            Int32GetDatum(mention.start + 1),
                            Int32GetDatum(mention.length),
                            text_datum(mention.text),
                            Float8GetDatum(mention.score)};
    std::ranges::copy(row, values);
    std::fill_n(nulls, row.size(), false);
    nulls[0] = id.isnull;
    MemoryContextSwitchTo(caller);
    return true;
}

void MentionRows::close() {
    if (in_use_->stored_id_type().empty()) {
        kept_ = in_use_;
        kept_->move_to(context_);
    } else {
        return_prepared(in_use_);
    }
}

}  // namespace

SQL_FUNCTION(simjoin_extract) {
    call_site_state<MentionRows>(fcinfo).extract(fcinfo, &MentionRows::take_from_query);
    return 0;
}

SQL_FUNCTION(simjoin_extract_stored) {
    call_site_state<MentionRows>(fcinfo).extract(fcinfo, &MentionRows::take_from_value);
    return 0;
}

}  // namespace simjoin::pg
