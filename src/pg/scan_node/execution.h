#pragma once

#include "pg/server/postgres.h"

#include "core/nearest/nearest_rows.h"
#include "pg/join/host.h"
#include "pg/node/block_keys.h"
#include "pg/node/stored_tuples.h"
#include "pg/scan_node/plan.h"
#include "pg/value/row_codec.h"
#include "pg/value/value_reader.h"

namespace simjoin::pg {

struct ScanFigures {
    uint64_t plain_searches;
    uint64_t searches_in_memory;
    uint64_t candidates;
    uint64_t verified;
    size_t peak_memory;
    uint64_t disk_size;
};

// The run-time state of a SimilarityScan. Made with make_owned(); its methods are on the server
// side, but for read().
class ScanExecution final : private RowSource {
  public:
    explicit ScanExecution(MemoryContext context) : host_(context), values_(context) {}
    ScanExecution(const ScanExecution&) = delete;
    ScanExecution& operator=(const ScanExecution&) = delete;
    ~ScanExecution() override { unload(); }

    void open(CustomScanState* node, const ScanPlan& plan);
    TupleTableSlot* next();
    void rescan();
    void close();

    ScanFigures figures();

  private:
    enum class Phase : uint8_t { Waiting, Plain, InMemory, Finished };

    void compile();
    template <typename Function>
    bool run(bool may_raise, bool& has_run, Function function);
    std::optional<Value> read_value(Datum datum);

    void put_in_scan_tuple(TupleTableSlot* slot);
    bool add_row(TupleTableSlot* slot, RowSink& sink);
    bool read(RowSink& sink) override;
    void load();
    void unload() noexcept;

    bool awaits_subquery() const;
    bool may_reach_rows_set_aside();
    void start_search();
    void start_plain_search();
    bool start_search_in_memory();
    bool fetch_plain();
    bool fetch_from_memory();
    bool is_wanted();
    Generator<const Row*> found_rows(std::optional<Threshold> threshold);

    CustomScanState* node_ = nullptr;
    ScanPlan plan_ = {};
    TupleTableSlot* scan_tuple_ = nullptr;
    ExprContext* expressions_ = nullptr;
    ExprState* order_ = nullptr;

    // The expressions that may fail in an attempt, and the memory that they are compiled in.
    MemoryContext compiled_ = nullptr;
    ExprState* row_filter_ = nullptr;
    ExprState* conditions_ = nullptr;
    ExprState* key_ = nullptr;
    ExprState* query_ = nullptr;
    ExprState* limit_ = nullptr;
    BlockKeys row_blocks_;
    BlockKeys query_blocks_;
    bool has_computed_row_ = false;
    bool has_computed_search_ = false;

    // Those that the expressions read.
    Bitmapset* parameters_ = nullptr;
    // The rows in memory hold for as long as these do not change.
    Bitmapset* loaded_parameters_ = nullptr;

    ServerHost host_;
    ValueReader values_;
    RowCodec columns_;
    std::optional<NearestRows> rows_;
    StoredTuples set_aside_;
    Generator<const Row*> found_;

    Phase phase_ = Phase::Waiting;
    int64 plain_runs_ = 0;
    int64 plain_pages_ = 0;
    int64_t rows_read_ = 0;
    bool stays_plain_ = false;
    // For Wanted::FirstAndTies, the sort key of the search's first row.
    std::optional<NullableDatum> best_;
    size_t memory_taken_ = 0;
    ScanFigures figures_ = {};
};

}  // namespace simjoin::pg
