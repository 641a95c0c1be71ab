#pragma once

#include "pg/server/postgres.h"

#include <cstring>
#include <string_view>

namespace simjoin::pg {

// Packs the columns that travel through a join into a payload, and unpacks them again.
//
// A payload is one Datum a column. If any is NULL or passed by reference, there follow a null flag
// for each, and the referenced values, whose Datums hold their offsets. Unlike a tuple, it is
// unpacked without a pass over its bytes, which counts when a row has many matches. One column may
// be optional: where it is NULL, and nothing else needs flags, the payload leaves it out
// altogether.
class RowCodec {
  public:
    // The position of a column that unpack() passes over.
    static constexpr int kNowhere = -1;

    // `position` is the column's place in the arrays of pack() and unpack(). Server side.
    void add_column(int position, Oid type, bool is_optional = false);

    // The payload lasts until the next call. Server side.
    std::string_view pack(const Datum* values, const bool* nulls);

    // The values point into the payload, which is aligned to 8 bytes.
    [[gnu::always_inline]] void unpack(std::string_view payload, Datum* values, bool* nulls) const {
        if (payload.size() != bare_size_) {
            unpack_with_flags(payload, values, nulls);
            return;
        }
        const char* next = payload.data();
        for (const int position : bare_positions_) {
            if (position != kNowhere) {
                std::memcpy(&values[position], next, sizeof(Datum));
                nulls[position] = false;
            }
            next += sizeof(Datum);
        }
        if (optional_position_ != kNowhere) {
            nulls[optional_position_] = true;
        }
    }

  private:
    struct Column {
        int position;
        int16 length;
        bool by_value;
    };

    void unpack_with_flags(std::string_view payload, Datum* values, bool* nulls) const;
    std::string_view pack_with_flags(const Datum* values, const bool* nulls);
    size_t append_referenced(Datum value, const Column& column);

    std::vector<Column> columns_;
    // Of a payload without flags.
    std::vector<int> bare_positions_;
    size_t bare_size_ = 0;
    int optional_position_ = kNowhere;
    bool can_be_bare_ = true;

    std::string payload_;
};

}  // namespace simjoin::pg
