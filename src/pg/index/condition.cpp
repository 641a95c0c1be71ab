#include "pg/index/condition.h"

#include <array>

#include "pg/server/guard.h"
#include "pg/value/text_value.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/pg_collation.h>
#include <nodes/makefuncs.h>
#include <utils/array.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

// In the order of Comparison.
constexpr std::array<std::string_view, 5> kComparisonNames{"predicate", "setting", "within",
                                                           "strictly within", "complement within"};

Expr* text_constant(std::string_view text) {
    return as_expr(
        makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, text_datum(text), false, false));
}

Expr* row_of(std::initializer_list<Expr*> fields) {
    RowExpr* row = makeNode(RowExpr);
    for (Expr* field : fields) {
        row->args = lappend(row->args, field);
    }
    row->row_typeid = RECORDOID;
    row->row_format = COERCE_EXPLICIT_CALL;
    row->location = -1;
    return as_expr(row);
}

void require(bool is_as_packed) {
    if (!is_as_packed) {
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 errmsg("the right operand of ~~= is not a simjoin index condition"),
                 errhint("The planner writes this operator. Use a predicate such as edit_within "
                         "or jaccard_similar instead.")));
    }
}

struct Fields {
    std::array<Datum, 4> values{};
    std::array<bool, 4> nulls{};
    Oid first_type = InvalidOid;

    bool has_null() const { return std::ranges::find(nulls, true) != nulls.end(); }
};

// The first field may have any type.
Fields fields_of(Datum row, std::initializer_list<Oid> further_types) {
    HeapTupleData tuple{};
    tuple.t_data = DatumGetHeapTupleHeader(row);
    tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
    TupleDesc types = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(tuple.t_data),
                                             HeapTupleHeaderGetTypMod(tuple.t_data));
    require(static_cast<size_t>(types->natts) == 1 + further_types.size());
    Fields fields{.first_type = TupleDescAttr(types, 0)->atttypid};
    require(OidIsValid(fields.first_type));
    int field = 0;
    for (const Oid type : further_types) {
        require(TupleDescAttr(types, ++field)->atttypid == type);
    }
    heap_deform_tuple(&tuple, types, fields.values.data(), fields.nulls.data());
    ReleaseTupleDesc(types);
    return fields;
}

bool is_same_type(Oid a, Oid b) {
    return a == b || (OidIsValid(a) && getBaseType(a) == getBaseType(b));
}

Measure measure_named(Datum name, index::ValueKind kind) {
    const std::string_view bytes = text_bytes(name);
    const Measure measure = guard([&] { return parse_measure(bytes, kIndexScans); });
    require(index::kind_serving(measure) == kind);
    return measure;
}

std::span<const Datum> queries_in(Datum queries, Oid type, Oid value_type) {
    if (is_same_type(type, value_type)) {
        return {copy_to_context(queries), 1};
    }
    require(value_type == TEXTOID && is_same_type(get_base_element_type(type), TEXTOID));
    ArrayType* array = DatumGetArrayTypeP(queries);
    Datum* texts = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(array, ARR_ELEMTYPE(array), -1, false, TYPALIGN_INT, &texts, &nulls, &count);
    size_t kept = 0;
    for (int i = 0; i < count; ++i) {
        texts[kept] = texts[i];
        kept += nulls[i] ? 0 : 1;
    }
    return {texts, kept};
}

Condition unedited(std::span<const Datum> queries, Measure measure) {
    return {queries, guard([&] { return Threshold(measure, 0); })};
}

// Of several patterns, any of which will do, each is known by its longest literal.
std::span<const Condition> conditions_of_patterns(Datum row) {
    const Fields fields = fields_of(row, {INT4OID});
    if (fields.has_null()) {
        return {};
    }
    const auto syntax = static_cast<PatternSyntax>(DatumGetInt32(fields.values[1]));
    const std::span<const Datum> patterns =
        queries_in(fields.values[0], fields.first_type, TEXTOID);
    if (patterns.size() == 1) {
        const std::span<const Literal> literals = literals_of(patterns[0], syntax);
        auto* conditions = static_cast<Condition*>(palloc(literals.size() * sizeof(Condition)));
        for (size_t i = 0; i < literals.size(); ++i) {
            new (conditions + i) Condition(unedited({&literals[i].text, 1}, literals[i].measure));
        }
        return {conditions, literals.size()};
    }
    auto* longest = static_cast<Datum*>(palloc(patterns.size() * sizeof(Datum)));
    Measure measure = Measure::PrefixDistance;
    for (size_t i = 0; i < patterns.size(); ++i) {
        const Literal& literal = literals_of(patterns[i], syntax).front();
        longest[i] = literal.text;
        measure = literal.measure == measure ? measure : Measure::SubstringDistance;
    }
    return {copy_to_context(unedited({longest, patterns.size()}, measure)), 1};
}

}  // namespace

Expr* pack_condition(const SimilarityClause& clause, Expr* query) {
    return row_of({query, text_constant(measure_name(clause.measure)),
                   text_constant(kComparisonNames[static_cast<int>(clause.comparison)]),
                   clause.limit != nullptr ? clause.limit : float8_constant(0)});
}

Expr* pack_pattern(Expr* pattern, PatternSyntax syntax) {
    return row_of({pattern, integer_constant(static_cast<int32>(syntax))});
}

Expr* pack_equality(Expr* value, bool is_list) {
    return row_of({value, as_expr(makeBoolConst(is_list, false))});
}

Expr* pack_ordering(Expr* query, Measure measure, bool nulls_first, int32 expected_rows) {
    return row_of({query, text_constant(measure_name(measure)),
                   as_expr(makeBoolConst(nulls_first, false)), integer_constant(expected_rows)});
}

Expr* query_in(Expr* packed) {
    return IsA(packed, RowExpr) ? as_expr(linitial(castNode(RowExpr, packed)->args)) : packed;
}

Measure ordering_measure(Expr* packed) {
    const auto* name = lsecond_node(Const, castNode(RowExpr, packed)->args);
    const std::string_view bytes = text_bytes(name->constvalue);
    return guard([&] { return parse_measure(bytes, kIndexScans); });
}

std::span<const Condition> unpack_conditions(Datum row, index::ValueKind kind, Oid value_type) {
    if (kind == index::ValueKind::Parts &&
        HeapTupleHeaderGetNatts(DatumGetHeapTupleHeader(row)) == 2) {
        return conditions_of_patterns(row);
    }
    const Fields fields = fields_of(row, {TEXTOID, TEXTOID, FLOAT8OID});
    if (fields.has_null()) {
        return {};
    }
    const auto& [query, name, comparison_name, limit] = fields.values;
    const std::span<const Datum> queries = queries_in(query, fields.first_type, value_type);
    const Measure measure = measure_named(name, kind);
    const auto* comparison = std::ranges::find(kComparisonNames, text_bytes(comparison_name));
    require(comparison != kComparisonNames.end());
    const std::optional<Threshold> threshold =
        resolve_threshold(measure, static_cast<Comparison>(comparison - kComparisonNames.begin()),
                          DatumGetFloat8(limit));
    if (!threshold) {
        return {};
    }
    return {copy_to_context(Condition{queries, *threshold}), 1};
}

std::optional<Equality> unpack_equality(Datum row) {
    const Fields fields = fields_of(row, {BOOLOID});
    if (fields.has_null()) {
        return {};
    }
    const bool is_list = DatumGetBool(fields.values[1]);
    require(!is_list || OidIsValid(get_base_element_type(fields.first_type)));
    return Equality{fields.values[0], fields.first_type, is_list};
}

Ordering unpack_ordering(Datum row, index::ValueKind kind, Oid value_type) {
    const Fields fields = fields_of(row, {TEXTOID, BOOLOID, INT4OID});
    require(is_same_type(fields.first_type, value_type) && !fields.nulls[1] && !fields.nulls[2] &&
            !fields.nulls[3]);
    return {fields.nulls[0] ? std::nullopt : std::optional(fields.values[0]),
            measure_named(fields.values[1], kind), DatumGetBool(fields.values[2]),
            DatumGetInt32(fields.values[3])};
}

}  // namespace simjoin::pg
