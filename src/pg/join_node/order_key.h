// An inequality between the two sides, such as a.id < b.id, lets the engine skip the pairs that
// come the wrong way round. For that it needs each operand as an integer that sorts alike.
// Server side.
#pragma once

#include "pg/server/postgres.h"

extern "C" {
#include <nodes/primnodes.h>
#include <utils/sortsupport.h>
}

namespace simjoin::pg {

enum class OrderKeyKind : uint8_t {
    Exact,    // the integers compare as the operands do
    Sampled,  // operands that are near each other may share an integer
};

struct Inequality {
    bool is_less;
    bool is_strict;
    OrderKeyKind kind;
};

// Recognises <, <=, > and >= in the default order of a type.
std::optional<Inequality> recognize_inequality(const OpExpr* comparison);

bool has_exact_order_key(Oid type);
int64_t exact_order_key(Datum value, Oid type);

// For any other type, a value's integer is its place among a sorted sample of values.
class SampledOrder {
  public:
    // Lives in the current memory context.
    static SampledOrder* make(const OpExpr* comparison);

    // Every value is offered first, and then the sample is sorted.
    void offer(Datum value);
    void sort();

    int64_t key_of(Datum value);

  private:
    // Of the pairs that come the wrong way round, about one in this many gets through.
    static constexpr int kSampleSize = 63;

    MemoryContext context_;
    SortSupportData order_;
    int16 length_;
    bool by_value_;
    uint64_t offered_;
    Datum sample_[kSampleSize];
};

}  // namespace simjoin::pg
