#include "pg/link/field_reader.h"

#include "pg/server/guard.h"
#include "pg/value/text_value.h"

extern "C" {
#include <catalog/pg_proc.h>
#include <common/shortest_dec.h>
#include <mb/pg_wchar.h>
#include <parser/parse_coerce.h>
#include <utils/array.h>
#include <utils/guc.h>
#include <utils/json.h>
}

namespace simjoin::pg {

void FieldReader::look_up(Oid type, MemoryContext context) {
    const Oid element = get_base_element_type(type);
    is_array_ = OidIsValid(element);
    type_ = getBaseType(is_array_ ? element : type);
    is_text_ = type_ == BPCHAROID ||
               (TypeCategory(type_) == TYPCATEGORY_STRING && IsBinaryCoercible(type_, TEXTOID));
    is_number_ = TypeCategory(type_) == TYPCATEGORY_NUMERIC;

    Oid function = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(type_, &function, &is_varlena);
    fmgr_info_cxt(function, &output_, context);
    follows_styles_ = type_ == BYTEAOID || TypeCategory(type_) == TYPCATEGORY_GEOMETRIC ||
                      (func_volatile(function) != PROVOLATILE_IMMUTABLE && !type_is_enum(type_));
}

void FieldReader::add(Datum value, RecordTableBuilder& builder, size_t column) {
    if (!is_array_) {
        add_element(value, builder, column);
        return;
    }
    ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(value), 0, nullptr);
    bool is_null = false;
    for (Datum element = 0; array_iterate(elements, &element, &is_null);) {
        CHECK_FOR_INTERRUPTS();
        if (!is_null) {
            add_element(element, builder, column);
        }
    }
}

void FieldReader::add_element(Datum value, RecordTableBuilder& builder, size_t column) {
    // Enough for all that the builder keeps, in any encoding.
    constexpr size_t kMostBytes = 4 * kMaxRecordValueBytes;
    std::string_view text = text_of(value);
    if (text.size() > kMostBytes) {
        text = text.substr(0, pg_mbcliplen(text.data(), kMostBytes + 4, kMostBytes));
    }
    text = to_utf8(text);
    guard([&] { is_number_ ? builder.add_number(column, text) : builder.add_text(column, text); });
}

std::string_view FieldReader::text_of(Datum value) {
    if (is_text_) {
        return text_bytes(value);
    }
    switch (type_) {
        case BOOLOID:
            return DatumGetBool(value) ? "true" : "false";
        case FLOAT4OID:
            return float_to_shortest_decimal(DatumGetFloat4(value));
        case FLOAT8OID:
            return double_to_shortest_decimal(DatumGetFloat8(value));
        case MONEYOID:
            return DatumGetCString(
                DirectFunctionCall1(numeric_out, DirectFunctionCall1(cash_numeric, value)));
        case DATEOID:
            return JsonEncodeDateTime(nullptr, value, DATEOID, nullptr);
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:  // in UTC
            return JsonEncodeDateTime(nullptr, value, TIMESTAMPOID, nullptr);
        default:
            return follows_styles_ ? output_in_fixed_styles(value)
                                   : OutputFunctionCall(&output_, value);
    }
}

// After an error, the end of the transaction restores the settings.
char* FieldReader::output_in_fixed_styles(Datum value) {
    constexpr std::pair<const char*, const char*> kStyles[] = {{"DateStyle", "ISO"},
                                                               {"IntervalStyle", "postgres"},
                                                               {"TimeZone", "GMT"},
                                                               {"extra_float_digits", "1"},
                                                               {"bytea_output", "hex"}};
    const int level = NewGUCNestLevel();
    for (const auto& [name, style] : kStyles) {
        set_config_option(name, style, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    }
    char* text = OutputFunctionCall(&output_, value);
    AtEOXact_GUC(true, level);
    return text;
}

}  // namespace simjoin::pg
