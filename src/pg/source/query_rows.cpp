#include "pg/source/query_rows.h"

#include <utility>

namespace simjoin::pg {

void QueryRows::open(Datum query, const char* argument, Oid id_type, Measure measure) {
    source_.open(TextDatumGetCString(query), argument, id_type,
                 {.arrays = !compares_strings(measure), .blocks = true});
    values_.expect(measure, source_.element_type());
    ids_.add_column(0, id_type);
}

Oid QueryRows::element_type() const {
    const Oid type = source_.element_type();
    const Oid base = OidIsValid(type) ? getBaseType(type) : TEXTOID;
    return base == VARCHAROID || base == BPCHAROID ? TEXTOID : base;
}

InputRow QueryRows::convert(const SourceRow& row) {
    InputRow input;
    input.order = rows_read_++;
    input.payload = ids_.pack(&row.id.value, &row.id.isnull);
    input.is_null = row.value.isnull;
    if (!input.is_null) {
        values_.read(row.value.value, input.value);
    }
    if (diverted_ids_ != nullptr) {
        guard([&] { diverted_ids_->add(input.order, std::exchange(input.payload, {})); });
    }
    return input;
}

bool QueryRows::read(RowSink& sink) {
    return call_server([&] {
        return source_.read([&](const SourceRow& row) {
            const InputRow input = convert(row);
            return guard([&] { return sink.add(input); });
        });
    });
}

void QueryRows::read_all(NumberedSources& numbered, size_t number, ElementType& blocks) {
    source_.read([&](const SourceRow& row) {
        const InputRow input = convert(row);
        const bool is_in_block = !source_.has_blocks() || !row.block.isnull;
        const SetElement block = source_.has_blocks() && is_in_block
                                     ? blocks.read_one(row.block.value)
                                     : NumberedSources::kOnlyBlock;
        guard([&] { numbered.add(number, input, is_in_block ? &block : nullptr); });
        return true;
    });
}

}  // namespace simjoin::pg
