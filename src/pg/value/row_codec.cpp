#include "pg/value/row_codec.h"

#include "pg/server/guard.h"

extern "C" {
#include <access/detoast.h>
#include <utils/datum.h>
}

namespace simjoin::pg {

void RowCodec::add_column(int position, Oid type, bool is_optional) {
    Column column = {position, 0, false};
    get_typlenbyval(type, &column.length, &column.by_value);
    guard([&] { columns_.push_back(column); });
    if (is_optional) {
        optional_position_ = position;
        return;
    }
    can_be_bare_ &= column.by_value;
    bare_size_ += sizeof(Datum);
    guard([&] { bare_positions_.push_back(position); });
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
    if (!can_be_bare_ || (optional_position_ != kNowhere && !nulls[optional_position_])) {
        return pack_with_flags(values, nulls);
    }
    if (payload_.size() != bare_size_) {
        guard([&] { payload_.resize(bare_size_); });
    }
    char* next = payload_.data();
    for (const int position : bare_positions_) {
        if (nulls[position]) {
            return pack_with_flags(values, nulls);
        }
        std::memcpy(next, &values[position], sizeof(Datum));
        next += sizeof(Datum);
    }
    return payload_;
}

std::string_view RowCodec::pack_with_flags(const Datum* values, const bool* nulls) {
    const size_t count = columns_.size();
    guard([&] { payload_.resize(count * (sizeof(Datum) + 1)); });
    for (size_t i = 0; i < count; ++i) {
        const Column& column = columns_[i];
        const bool is_null = nulls[column.position];
        Datum value = is_null ? 0 : values[column.position];
        if (!is_null && !column.by_value) {
            value = append_referenced(value, column);
        }
        std::memcpy(payload_.data() + i * sizeof(Datum), &value, sizeof(Datum));
        payload_[count * sizeof(Datum) + i] = is_null ? 1 : 0;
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
