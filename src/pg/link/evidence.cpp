#include "pg/link/evidence.h"

#include <cmath>

#include "pg/server/guard.h"

extern "C" {
#include <utils/numeric.h>
}

namespace simjoin::pg {
namespace {

JsonbValue json_string(std::string_view text) {
    JsonbValue value = {};
    value.type = jbvString;
    value.val.string.len = static_cast<int>(text.size());
    value.val.string.val = const_cast<char*>(text.data());
    return value;
}

// The pairs must be in jsonb's order by the time it is written: by length, and then by bytes.
JsonbValue json_object(JsonbPair* pairs, size_t count) {
    JsonbValue value = {};
    value.type = jbvObject;
    value.val.object.nPairs = static_cast<int>(count);
    value.val.object.pairs = pairs;
    return value;
}

}  // namespace

void EvidenceWriter::start(const std::vector<std::string>& names) {
    context_ = CurrentMemoryContext;
    auto* columns = static_cast<JsonbPair*>(palloc0(names.size() * sizeof(JsonbPair)));
    leaves_ = static_cast<JsonbPair*>(palloc0(2 * names.size() * sizeof(JsonbPair)));
    for (size_t column = 0; column < names.size(); ++column) {
        JsonbPair* leaves = &leaves_[2 * column];
        leaves[0].key = json_string("weight");
        leaves[0].value.type = jbvNumeric;
        leaves[1].key = json_string("comparison");
        columns[column].key = json_string(names[column]);
        columns[column].value = json_object(leaves, 2);
    }
    std::ranges::sort(columns, columns + names.size(), {}, [](const JsonbPair& pair) {
        const auto& key = pair.key.val.string;
        return std::pair(key.len, std::string_view(key.val, key.len));
    });
    object_ = json_object(columns, names.size());
}

Datum EvidenceWriter::write(std::span<const ColumnEvidence> evidence) {
    SIMJOIN_ASSERT(evidence.size() == static_cast<size_t>(object_.val.object.nPairs));
    MemoryContext caller = MemoryContextSwitchTo(context_);
    for (size_t column = 0; column < evidence.size(); ++column) {
        leaves_[2 * column].value.val.numeric = weight_of(evidence[column].weight);
        leaves_[2 * column + 1].value = json_string(evidence[column].comparison);
    }
    if (last_ != nullptr) {
        pfree(std::exchange(last_, nullptr));
    }
    last_ = JsonbValueToJsonb(&object_);
    MemoryContextSwitchTo(caller);
    return JsonbPGetDatum(last_);
}

Numeric EvidenceWriter::weight_of(double weight) {
    const int64_t tenths = std::llround(10 * weight);
    Numeric& number = *guard([&] { return &weights_[tenths]; });
    if (number == nullptr) {
        number = int64_div_fast_to_numeric(tenths, 1);
    }
    return number;
}

}  // namespace simjoin::pg
