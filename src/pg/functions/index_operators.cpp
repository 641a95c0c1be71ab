// The operators that the planner writes for an index scan. With ~~= the executor checks the rows
// that the index is unsure of.
#include "pg/functions/measures.h"
#include "pg/index/condition.h"
#include "pg/server/guard.h"

extern "C" {
// The scalar functions, which decide for the operator.
Datum simjoin_jaccard_similarity(PG_FUNCTION_ARGS);
Datum simjoin_cosine_similarity(PG_FUNCTION_ARGS);
Datum simjoin_dice_similarity(PG_FUNCTION_ARGS);
}

namespace simjoin::pg {

SQL_FUNCTION(simjoin_string_meets) {
    const std::span<const Condition> conditions =
        unpack_conditions(PG_GETARG_DATUM(1), index::ValueKind::Strings, TEXTOID);
    if (conditions.empty()) {
        PG_RETURN_BOOL(false);
    }
    const Threshold& threshold = conditions[0].threshold;
    PG_RETURN_BOOL(std::ranges::any_of(conditions[0].queries, [&](Datum query) {
        return threshold.accepts(score_of_texts(threshold, PG_GETARG_DATUM(0), query));
    }));
}

SQL_FUNCTION(simjoin_set_meets) {
    const std::span<const Condition> conditions = unpack_conditions(
        PG_GETARG_DATUM(1), index::ValueKind::Sets, get_fn_expr_argtype(fcinfo->flinfo, 0));
    if (conditions.empty()) {
        PG_RETURN_BOOL(false);
    }
    const Measure measure = conditions[0].threshold.measure();
    const Datum score = CallerFInfoFunctionCall2(
        measure == Measure::Jaccard  ? simjoin_jaccard_similarity
        : measure == Measure::Cosine ? simjoin_cosine_similarity
                                     : simjoin_dice_similarity,
        fcinfo->flinfo, InvalidOid, PG_GETARG_DATUM(0), conditions[0].queries[0]);
    PG_RETURN_BOOL(conditions[0].threshold.accepts(DatumGetFloat8(score)));
}

// It does not look at the value, which may be one that the user must not learn of.
SQL_FUNCTION(simjoin_screen) {
    static_cast<void>(fcinfo);
    PG_RETURN_BOOL(true);
}

// An ordered scan leaves the executor nothing to check.
SQL_FUNCTION(simjoin_rank) {
    static_cast<void>(fcinfo);
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("only a simjoin index can order by <~~>"),
                    errhint("The planner writes this operator. Order by a measure such as "
                            "edit_similarity instead.")));
    pg_unreachable();
}

}  // namespace simjoin::pg
