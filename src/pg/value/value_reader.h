#pragma once

#include "pg/server/postgres.h"

#include "core/matcher/value_table.h"
#include "pg/server/guard.h"
#include "pg/value/set_value.h"
#include "pg/value/text_value.h"

namespace simjoin::pg {

// Turns the datums of one side of a join into the engine's values.
class ValueReader {
  public:
    // The context must outlive the reader.
    explicit ValueReader(MemoryContext context) : sets_(context) {}

    // `element_type` is InvalidOid for text. Server side.
    void expect(Measure measure, Oid element_type) {
        measure_ = measure;
        is_array_ = OidIsValid(element_type);
        if (is_array_) {
            sets_.expect_elements(element_type);
        }
    }

    const ElementEquality* equality() const { return sets_.equality(); }

    // Fills an empty value, which lasts until the next call, or until the current context is reset.
    // Server side.
    void read(Datum datum, Value& value) {
        if (compares_strings(measure_)) {
            const std::string_view bytes = TextReader::bytes_of(measure_, datum);
            guard([&] { value.text = texts_.decode(measure_, bytes); });
        } else {
            value.set = is_array_ ? sets_.read_array(datum) : sets_.read_words(datum);
        }
    }

    Value read(Datum datum) {
        Value value;
        read(datum, value);
        return value;
    }

  private:
    Measure measure_ = Measure::Jaccard;
    bool is_array_ = false;
    TextReader texts_;
    SetReader sets_;
};

}  // namespace simjoin::pg
