#include "pg/index/access_method.h"
#include "pg/join_node/path.h"
#include "pg/node/all_pairs_notice.h"
#include "pg/planner/selectivity.h"
#include "pg/scan_node/inner_scan.h"
#include "pg/scan_node/path.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

extern "C" {
#include <utils/guc.h>

PG_MODULE_MAGIC;

// Nothing is preloaded: the planner loads the library when it meets a support function of ours.
PGDLLEXPORT void _PG_init();
}

void _PG_init() {
    using namespace simjoin::pg;
    install_interrupt_hook();
    define_settings();
    install_selectivity_hook();
    install_inner_scan_hook();
    install_join_hook();
    define_index_options();
    install_index_path_hook();
    install_scan_hook();
    install_all_pairs_notice();
    MarkGUCPrefixReserved("simjoin");
}
