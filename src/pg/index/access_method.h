// The callbacks of the simjoin access method, each duty in a file of its own. Server side.
#pragma once

#include "pg/server/postgres.h"

#include "core/index_format/meta.h"

extern "C" {
#include <access/amapi.h>
#include <access/genam.h>
#include <nodes/execnodes.h>
#include <nodes/pathnodes.h>
}

namespace simjoin::pg {

// options.cpp
void define_index_options();
bytea* parse_index_options(Datum options, bool validate);
index::Meta initial_meta(Relation index);
void warn_of_unused_options(Relation index);

// build.cpp
IndexBuildResult* build_index(Relation table, Relation index, IndexInfo* info);
void build_empty_index(Relation index);
char* build_phase_name(int64 phase);

// insert.cpp
bool insert_row(Relation index, Datum* values, bool* nulls, ItemPointer tid, Relation table,
                IndexUniqueCheck uniqueness, bool is_unchanged, IndexInfo* info);

// vacuum.cpp
IndexBulkDeleteResult* delete_dead_rows(IndexVacuumInfo* info, IndexBulkDeleteResult* stats,
                                        IndexBulkDeleteCallback is_dead, void* state);
IndexBulkDeleteResult* finish_vacuum(IndexVacuumInfo* info, IndexBulkDeleteResult* stats);

// scan.cpp
IndexScanDesc begin_scan(Relation index, int keys, int orderings);
void restart_scan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orderings,
                  int ordering_count);
bool get_next_row(IndexScanDesc scan, ScanDirection direction);
int64 get_all_rows(IndexScanDesc scan, TIDBitmap* bitmap);
void end_scan(IndexScanDesc scan);

// paths.cpp
void install_index_path_hook();

// cost.cpp
void estimate_scan_cost(PlannerInfo* root, IndexPath* path, double loops, Cost* startup,
                        Cost* total, Selectivity* selectivity, double* correlation, double* pages);

// validate.cpp
bool validate_operator_class(Oid operator_class);

}  // namespace simjoin::pg
