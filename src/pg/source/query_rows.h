#pragma once

#include "pg/server/postgres.h"

#include "core/groups/numbered_sources.h"
#include "core/matcher/spec.h"
#include "core/rows/row.h"
#include "pg/source/source.h"
#include "pg/value/row_codec.h"
#include "pg/value/value_reader.h"

namespace simjoin::pg {

// A source as the engine reads it. A row's payload is its id, and its order counts from 0.
class QueryRows final : public RowSource {
  public:
    explicit QueryRows(MemoryContext context) : values_(context) {}

    // Server side.
    void open(Datum query, const char* argument, Oid id_type, Measure measure);
    Source& source() { return source_; }

    // Sends the id of every row, even one without a value, to the sorter instead, keyed by order.
    void divert_ids(Sorter& ids) { diverted_ids_ = &ids; }

    bool read(RowSink& sink) override;

    // Instead of read(): passes on every row. `blocks` is used if there are any. Server side.
    void read_all(NumberedSources& numbered, size_t number, ElementType& blocks);

    // The type of the set elements, which is text for words.
    Oid element_type() const;
    const ElementEquality* equality() const { return values_.equality(); }

    void unpack_id(std::string_view payload, Datum& value, bool& is_null) const {
        ids_.unpack(payload, &value, &is_null);
    }

  private:
    InputRow convert(const SourceRow& row);

    Source source_;
    ValueReader values_;
    RowCodec ids_;
    Sorter* diverted_ids_ = nullptr;
    int64_t rows_read_ = 0;
};

}  // namespace simjoin::pg
