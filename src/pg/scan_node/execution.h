#pragma once

#include "pg/server/postgres.h"

#include "core/nearest/nearest_rows.h"
#include "pg/join/host.h"
#include "pg/node/block_keys.h"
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
    void unload() noexcept;

    ScanFigures figures();

  private:
    enum class Phase : uint8_t { Waiting, Plain, InMemory };

    bool read(RowSink& sink) override;
    void load();
    bool fetch_from(PlanState* child);
    void start_plain_search();
    void start_search_in_memory();
    Generator<const Row*> found_rows(std::optional<Threshold> threshold);

    CustomScanState* node_ = nullptr;
    ScanPlan plan_ = {};
    TupleTableSlot* scan_tuple_ = nullptr;
    ExprContext* expressions_ = nullptr;
    ExprState* key_ = nullptr;
    ExprState* query_ = nullptr;
    ExprState* limit_ = nullptr;
    BlockKeys row_blocks_;
    BlockKeys query_blocks_;
    // The rows in memory hold for as long as these do not change.
    Bitmapset* loaded_parameters_ = nullptr;

    ServerHost host_;
    ValueReader values_;
    RowCodec columns_;
    std::optional<NearestRows> rows_;
    Generator<const Row*> found_;

    Phase phase_ = Phase::Waiting;
    int plain_runs_ = 0;
    int64_t rows_read_ = 0;
    bool is_too_large_ = false;
    size_t memory_taken_ = 0;
    ScanFigures figures_ = {};
};

}  // namespace simjoin::pg
