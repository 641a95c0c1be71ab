// CREATE INDEX: learn from a sample of the table, sort every entry, and write the pages in order.
#include <numeric>

#include "core/base/interrupt.h"
#include "core/index/layout_choice.h"
#include "core/tree/tree_loader.h"
#include "pg/index/access_method.h"
#include "pg/index/entry_sort.h"
#include "pg/index/open_index.h"

extern "C" {
#include <access/tableam.h>
#include <commands/progress.h>
#include <utils/backend_progress.h>
}

namespace simjoin::pg {
namespace {

constexpr uint32_t kFillPercent = 90;

enum Phase : int64 {
    kInitializing = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
    kSampling,
    kScanning,
    kSorting,
    kLoading,
};

void report(Phase phase) {
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

OpenIndex& create_index(Relation relation, ForkNumber fork, MemoryContext context) {
    const index::Meta meta = initial_meta(relation);
    OpenIndex& created = *make_owned<OpenIndex>(context, relation, context, nullptr);
    guard([&] {
        created.pager.start_build(fork);
        index::Index::create(created.pager, meta);
        created.index.emplace(created.pager);
    });
    return created;
}

struct Sampler {
    Sampler(OpenIndex& index, size_t capacity)
        : values(index.values), sample(index.index->meta(), capacity) {}

    static void add_row(Relation index, ItemPointer tid, Datum* values, bool* nulls,
                        bool /*is_alive*/, void* state) {
        auto& self = *static_cast<Sampler*>(state);
        if (const index::Value value = self.values.read_row(tid, values, nulls).value) {
            guard([&] {
                self.sample.add(*value);
                if (value_type(index) == TEXTOID) {
                    self.short_sample.add(*value);
                }
            });
        }
    }

    IndexValueReader& values;
    index::Sample sample;
    index::ShortSample short_sample;
};

// Leaves the index untrained if the whole table is too little to learn from.
void train_on_sample(Relation table, IndexInfo* info, OpenIndex& target) {
    constexpr size_t kMaxSampleKb = size_t{16} * 1024;
    constexpr uint64_t kUsualBlocks = 512;
    constexpr double kGoldenRatio = 0.618;
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin sample", ALLOCSET_SMALL_SIZES);
    Sampler& sampler = *make_owned<Sampler>(
        context, target, std::min<size_t>(maintenance_work_mem / 2, kMaxSampleKb) * 1024);

    // This stride visits every block once, and spreads its first visits evenly over the table.
    const uint64_t blocks = RelationGetNumberOfBlocks(table);
    auto stride = static_cast<uint64_t>(kGoldenRatio * static_cast<double>(blocks));
    while (std::gcd(stride, blocks) != 1) {
        ++stride;
    }
    const index::Sample& sample = sampler.sample;
    const auto is_enough = [&] {
        return sample.is_full() || sample.stored_bytes() >= index::Sample::kEnoughBytes;
    };
    uint64_t visited = 0;
    for (; visited < blocks && !sample.is_full(); ++visited) {
        // Where few rows have anything to teach, it goes on for as long as there may be enough.
        if (visited >= kUsualBlocks && (is_enough() || sample.stored_bytes() * blocks <
                                                           index::Sample::kEnoughBytes * visited)) {
            break;
        }
        table_index_build_range_scan(table, target.pager.relation(), info, false, false, false,
                                     visited * stride % blocks, 1, Sampler::add_row, &sampler,
                                     nullptr);
    }
    if (is_enough()) {
        guard([&] { target.index->train(sample); });
    }
    guard([&] {
        sampler.short_sample.add_layouts(
            *target.index, static_cast<double>(blocks) / std::max<double>(visited, 1));
    });
    MemoryContextDelete(context);
}

struct Builder {
    Builder(OpenIndex& opened, MemoryContext context)
        : values(opened.values),
          index(*opened.index),
          entries(index),
          sort(maintenance_work_mem * size_t{1024}, context) {}

    static void add_row(Relation /*index*/, ItemPointer tid, Datum* values, bool* nulls,
                        bool /*is_alive*/, void* state) {
        auto& self = *static_cast<Builder*>(state);
        const index::Row row = self.values.read_row(tid, values, nulls);
        guard([&] {
            InterruptPacer pacer;
            for (const auto& [tree_id, entry] : self.entries.of(row)) {
                pacer.spend();
                self.sort.add(self.index.tree(tree_id).position_of(entry).key, entry);
                ++self.entry_count;
            }
        });
        ++self.row_count;
    }

    // C++ side.
    void load() {
        constexpr int64 kEntriesBetweenReports = 1024;
        std::optional<tree::Item> item = sort.next();
        int64 loaded = 0;
        for (tree::TreeId tree_id = 0; tree_id < index.tree_count(); ++tree_id) {
            tree::TreeLoader loader(index.tree(tree_id), kFillPercent);
            for (; item && item->position.key >> index::kTreeShift == tree_id; item = sort.next()) {
                loader.add(item->position, item->entry);
                if (++loaded % kEntriesBetweenReports == 0) {
                    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, loaded);
                    check_interrupts();
                }
            }
            loader.finish();
        }
    }

    IndexValueReader& values;
    index::Index& index;
    index::RowEntries entries;
    EntrySort sort;
    int64 entry_count = 0;
    double row_count = 0;
};

}  // namespace

IndexBuildResult* build_index(Relation table, Relation index, IndexInfo* info) {
    if (RelationGetNumberOfBlocks(index) != 0) {
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
    }
    check_column_types(index);
    warn_of_unused_options(index);
    auto* result = static_cast<IndexBuildResult*>(palloc0(sizeof(IndexBuildResult)));
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin build", ALLOCSET_DEFAULT_SIZES);
    OpenIndex& target = create_index(index, MAIN_FORKNUM, context);

    if (holds_values(value_kind(index))) {
        report(kSampling);
        train_on_sample(table, info, target);
    }

    report(kScanning);
    Builder& builder = *make_owned<Builder>(context, target, context);
    result->heap_tuples =
        table_index_build_scan(table, index, info, true, true, Builder::add_row, &builder, nullptr);
    result->index_tuples = builder.row_count;

    report(kSorting);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, builder.entry_count);
    guard([&] {
        builder.sort.sort();
        report(kLoading);
        builder.load();
        target.pager.finish_build();
    });
    MemoryContextDelete(context);
    return result;
}

void build_empty_index(Relation index) {
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin build", ALLOCSET_SMALL_SIZES);
    OpenIndex& target = create_index(index, INIT_FORKNUM, context);
    guard([&] { target.pager.finish_build(); });
    MemoryContextDelete(context);
}

char* build_phase_name(int64 phase) {
    constexpr std::array kNames{"initializing", "sampling table", "scanning table",
                                "sorting entries", "loading entries"};
    return phase >= kInitializing && phase <= kLoading ? pstrdup(kNames[phase - kInitializing])
                                                       : nullptr;
}

}  // namespace simjoin::pg
