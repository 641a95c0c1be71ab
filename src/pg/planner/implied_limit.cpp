// simjoin_implied_limit(): the limits of a formula, once its inputs are known.
#include "pg/planner/bounds.h"
#include "pg/planner/formula.h"
#include "pg/value/text_value.h"

extern "C" {
#include <utils/array.h>
}

namespace simjoin::pg {
namespace {

struct RememberedLimit {
    bytea* formula;
    int32 position;
    ArrayType* inputs;
    double limit;
};

bool is_same_value(const void* a, const void* b) {
    return VARSIZE(a) == VARSIZE(b) && memcmp(a, b, VARSIZE(a)) == 0;
}

double compute_limit(bytea* bytes, int32 position, ArrayType* inputs) {
    Datum* values = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(inputs, FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &values,
                      &nulls, &count);
    InputRanges ranges;
    count = std::min<int>(count, ranges.size());
    for (int i = 0; i < count; ++i) {
        ranges[i] = nulls[i] ? Range::null() : range_of_input(DatumGetFloat8(values[i]));
    }
    const std::optional<Formula> formula =
        Formula::from_bytes(text_bytes(PointerGetDatum(bytes)), count);
    if (!formula || position < 0 || position >= formula->bounded_count) {
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the arguments of simjoin_implied_limit are not a formula's"),
                        errhint("The planner writes calls of this function; a query need not.")));
    }
    const std::optional<Limits> limits = implied_limits(*formula, ranges);
    return limits ? (*limits)[position] : loosest_limit(formula->bounded[position].quantity);
}

}  // namespace

// The test of an alternative calls it for each pair, with the same arguments.
Datum evaluate_implied_limit(FunctionCallInfo fcinfo) {
    bytea* formula = PG_GETARG_BYTEA_P(0);
    const int32 position = PG_GETARG_INT32(1);
    ArrayType* inputs = PG_GETARG_ARRAYTYPE_P(2);
    auto* last = static_cast<RememberedLimit*>(fcinfo->flinfo->fn_extra);
    if (last != nullptr && last->position == position && is_same_value(last->inputs, inputs) &&
        is_same_value(last->formula, formula)) {
        PG_RETURN_FLOAT8(last->limit);
    }
    const double limit = compute_limit(formula, position, inputs);
    if (last != nullptr) {
        fcinfo->flinfo->fn_extra = nullptr;
        pfree(last->formula);
        pfree(last->inputs);
        pfree(last);
    }
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    fcinfo->flinfo->fn_extra = copy_to_context(
        RememberedLimit{PG_GETARG_BYTEA_P_COPY(0), position, PG_GETARG_ARRAYTYPE_P_COPY(2), limit});
    MemoryContextSwitchTo(caller);
    PG_RETURN_FLOAT8(limit);
}

}  // namespace simjoin::pg
