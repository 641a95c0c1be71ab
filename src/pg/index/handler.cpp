#include "pg/index/access_method.h"
#include "pg/index/open_index.h"

extern "C" {
#include <commands/vacuum.h>
}

namespace simjoin::pg {

SQL_FUNCTION(simjoin_index_handler) {
    IndexAmRoutine* routine = makeNode(IndexAmRoutine);
    routine->amstrategies = kDistanceStrategy;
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
    routine->amvalidate = validate_operator_class;
    routine->ambeginscan = begin_scan;
    routine->amrescan = restart_scan;
    routine->amgettuple = get_next_row;
    routine->amgetbitmap = get_all_rows;
    routine->amendscan = end_scan;
    PG_RETURN_POINTER(routine);
}

}  // namespace simjoin::pg
