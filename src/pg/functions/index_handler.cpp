#include "pg/index/access_method.h"
#include "pg/index/condition.h"

extern "C" {
#include <commands/vacuum.h>
}

namespace simjoin::pg {
namespace {

// The server knows the other properties from the flags below. Only the last column orders.
bool describe_property(Oid index, int column, IndexAMProperty property, const char* /*name*/,
                       bool* result, bool* is_null) {
    if (column == 0 || property != AMPROP_DISTANCE_ORDERABLE) {
        return false;
    }
    *result = get_attname(index, static_cast<AttrNumber>(column + 1), true) == nullptr;
    *is_null = false;
    return true;
}

}  // namespace

SQL_FUNCTION(simjoin_index_handler) {
    IndexAmRoutine* routine = makeNode(IndexAmRoutine);
    routine->amstrategies = kRankStrategy;
    routine->amsupport = kWordsFunction;
    routine->amcanmulticol = true;
    routine->amcanorderbyop = true;
    routine->amoptionalkey = true;  // an ordered scan needs no condition, and returns NULLs too
    routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;

    routine->ambuild = build_index;
    routine->ambuildempty = build_empty_index;
    routine->ambuildphasename = build_phase_name;
    routine->aminsert = insert_row;
    routine->ambulkdelete = delete_dead_rows;
    routine->amvacuumcleanup = finish_vacuum;
    routine->amcostestimate = estimate_scan_cost;
    routine->amoptions = parse_index_options;
    routine->amproperty = describe_property;
    routine->amvalidate = validate_operator_class;
    routine->ambeginscan = begin_scan;
    routine->amrescan = restart_scan;
    routine->amgettuple = get_next_row;
    routine->amgetbitmap = get_all_rows;
    routine->amendscan = end_scan;
    PG_RETURN_POINTER(routine);
}

}  // namespace simjoin::pg
