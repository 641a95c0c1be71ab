#include "core/index/census.h"

#include "core/index_format/set_layout.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {
namespace {

uint64_t count_entries(const Tree& tree) {
    uint64_t entries = 0;
    for (LeafCursor cursor(tree, {&kAllKeys, 1}); cursor.next();) {
        if (tree.is_packed) {
            for_each_list(cursor.leaf(), 0, UINT64_MAX,
                          [&](const PackReader& list) { entries += list.size(); });
        } else {
            entries += cursor.leaf().count();
        }
    }
    return entries;
}

}  // namespace

Census take_census(const Index& index) {
    Census census;
    census.null_rows = count_entries(index.tree(kNullTree));
    if (!holds_values(index.meta().kind)) {
        census.segment_rows = count_entries(index.tree(kStartTree));
        return census;
    }
    census.unposted_rows = count_entries(index.tree(kUnpostedTree));
    if (index.meta().kind == ValueKind::Strings) {
        census.segment_rows = count_entries(index.tree(kFirstSegmentTree));
        census.prefix_rows = count_entries(index.tree(kPostedTree));
        return census;
    }
    const SetLayout layout(index.meta());
    for (LeafCursor cursor(index.tree(kPostedTree), {&kAllKeys, 1}); cursor.next();) {
        for (size_t i = 0; i < cursor.leaf().count(); ++i) {
            const uint32_t size = ValueEntry::decode(cursor.leaf().entry(i)).size;
            ++(layout.is_segmented(size) ? census.segment_rows : census.prefix_rows);
        }
    }
    return census;
}

}  // namespace simjoin::index
