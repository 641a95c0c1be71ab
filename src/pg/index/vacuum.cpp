#include "core/index/index_vacuum.h"
#include "pg/index/access_method.h"
#include "pg/index/open_index.h"
#include "pg/server/compat.h"

extern "C" {
#include <commands/vacuum.h>
}

namespace simjoin::pg {
namespace {

class Host final : public tree::VacuumHost {
  public:
    Host(IndexBulkDeleteCallback is_dead, void* state) : is_dead_(is_dead), state_(state) {}

    bool is_dead(tree::RowId row) override {
        ItemPointerData tid = to_tid(row);
        // A concurrent build's callback sorts the rows, and can fail.
        return call_server([&] { return is_dead_(&tid, state_); });
    }

    void pause() override {
        call_server([] { VACUUM_DELAY_POINT(); });
    }

  private:
    IndexBulkDeleteCallback is_dead_;
    void* state_;
};

}  // namespace

IndexBulkDeleteResult* delete_dead_rows(IndexVacuumInfo* info, IndexBulkDeleteResult* stats,
                                        IndexBulkDeleteCallback is_dead, void* state) {
    if (stats == nullptr) {
        stats = static_cast<IndexBulkDeleteResult*>(palloc0(sizeof(IndexBulkDeleteResult)));
    }
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin vacuum", ALLOCSET_SMALL_SIZES);
    const index::Index& index = *OpenIndex::open(info->index, context, info->strategy).index;
    const index::VacuumReport report = guard_index(info->index, [&] {
        Host host(is_dead, state);
        return vacuum_index(index, host);
    });
    stats->num_index_tuples = static_cast<double>(report.rows.kept);
    stats->tuples_removed += static_cast<double>(report.rows.removed);
    stats->pages_newly_deleted += report.freed_pages;
    MemoryContextDelete(context);
    return stats;
}

// With nothing deleted there is nothing to do, and the statistics stay as they are.
IndexBulkDeleteResult* finish_vacuum(IndexVacuumInfo* info, IndexBulkDeleteResult* stats) {
    if (info->analyze_only || stats == nullptr) {
        return stats;
    }
    stats->pages_free =
        guard([&] { return BufferPager(info->index, info->strategy).record_free_pages(); });
    stats->pages_deleted = stats->pages_free;
    stats->num_pages = RelationGetNumberOfBlocks(info->index);
    return stats;
}

}  // namespace simjoin::pg
