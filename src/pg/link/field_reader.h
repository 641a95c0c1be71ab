#pragma once

#include "pg/server/postgres.h"

#include "core/record/record_table.h"

namespace simjoin::pg {

// Adds datums of one type, which may be any, to a column of a record table. What it adds does not
// depend on DateStyle, TimeZone or their kin. Server side.
class FieldReader {
  public:
    // The context must outlive the reader.
    void look_up(Oid type, MemoryContext context);

    // Allocates in the current context.
    void add(Datum value, RecordTableBuilder& builder, size_t column);

  private:
    void add_element(Datum value, RecordTableBuilder& builder, size_t column);
    std::string_view text_of(Datum value);
    char* output_in_fixed_styles(Datum value);

    // Of the elements, if the type is an array. Never a domain.
    Oid type_ = InvalidOid;
    bool is_array_ = false;
    bool is_text_ = false;
    bool is_number_ = false;
    bool follows_styles_ = false;
    FmgrInfo output_ = {};
};

}  // namespace simjoin::pg
