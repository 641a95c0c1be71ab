#include "pg/index/access_method.h"
#include "pg/index/open_index.h"
#include "pg/index/type_shape.h"

namespace simjoin::pg {
namespace {

// Kept for the length of a statement.
struct Inserter {
    explicit Inserter(OpenIndex& opened) : values(opened.values), entries(*opened.index) {}

    IndexValueReader& values;
    index::RowEntries entries;
};

}  // namespace

bool insert_row(Relation index, Datum* values, bool* nulls, ItemPointer tid, Relation /*table*/,
                IndexUniqueCheck /*uniqueness*/, bool /*is_unchanged*/, IndexInfo* info) {
    if (info->ii_AmCache == nullptr) {
        OpenIndex& opened = OpenIndex::open(index, info->ii_Context);
        // Its old and new entries will differ, so undoing the change must not make it fresh again.
        if (opened.is_stale && opened.index->meta().type_shape != kMixedShape) {
            guard_index(index, [&] { opened.index->set_type_shape(kMixedShape); });
        }
        info->ii_AmCache = make_owned<Inserter>(info->ii_Context, opened);
    }
    auto& inserter = *static_cast<Inserter*>(info->ii_AmCache);
    const index::Row row = inserter.values.read_row(tid, values, nulls);
    guard_index(index, [&] { inserter.entries.insert(row); });
    return false;
}

}  // namespace simjoin::pg
