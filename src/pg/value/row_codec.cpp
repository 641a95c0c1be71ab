#include "pg/value/row_codec.h"

#include "pg/server/guard.h"

extern "C" {
#include <access/detoast.h>
#include <utils/datum.h>
}

namespace simjoin::pg {

void RowCodec::add_column(int position, Oid type, bool is_optional) {
    Column column = {position, 0, false, is_optional};
    bare_size_ += is_optional ? 0 : sizeof(Datum);
    get_typlenbyval(type, &column.length, &column.by_value);
    guard([&] { columns_.push_back(column); });
}

// A pointer into a TOAST table holds for the whole query, but one into memory does not.
size_t RowCodec::append_referenced(Datum value, const Column& column) {
    auto* pointer = reinterpret_cast<varlena*>(DatumGetPointer(value));
    if (column.length == -1 && VARATT_IS_EXTERNAL(pointer) && !VARATT_IS_EXTERNAL_ONDISK(pointer)) {
        pointer = detoast_external_attr(pointer);
    }
    const size_t size = datumGetSize(PointerGetDatum(pointer), false, column.length);
    const size_t offset = MAXALIGN(payload_.size());
    guard([&] {
        payload_.resize(offset);
        payload_.append(reinterpret_cast<const char*>(pointer), size);
    });
    return offset;
}

std::string_view RowCodec::pack(const Datum* values, const bool* nulls) {
    const size_t count = columns_.size();
    const bool is_bare = std::all_of(columns_.begin(), columns_.end(), [&](const Column& column) {
        return column.is_optional ? nulls[column.position]
                                  : column.by_value && !nulls[column.position];
    });
    guard([&] { payload_.resize(is_bare ? bare_size_ : count * (sizeof(Datum) + 1)); });
    size_t written = 0;
    for (size_t i = 0; i < count; ++i) {
        const Column& column = columns_[i];
        if (is_bare && column.is_optional) {
            continue;
        }
        const bool is_null = nulls[column.position];
        Datum value = is_null ? 0 : values[column.position];
        if (!is_null && !column.by_value) {
            value = append_referenced(value, column);
        }
        std::memcpy(payload_.data() + written++ * sizeof(Datum), &value, sizeof(Datum));
        if (!is_bare) {
            payload_[count * sizeof(Datum) + i] = is_null ? 1 : 0;
        }
    }
    return payload_;
}

void RowCodec::unpack_with_flags(std::string_view payload, Datum* values, bool* nulls) const {
    const size_t count = columns_.size();
    for (size_t i = 0; i < count; ++i) {
        if (const Column& column = columns_[i]; column.position != kNowhere) {
            Datum value = 0;
            std::memcpy(&value, payload.data() + i * sizeof(Datum), sizeof(Datum));
            values[column.position] =
                column.by_value ? value : PointerGetDatum(payload.data() + value);
            nulls[column.position] = payload[count * sizeof(Datum) + i] != 0;
        }
    }
}

}  // namespace simjoin::pg
