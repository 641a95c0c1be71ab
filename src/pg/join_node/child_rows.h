#pragma once

#include "pg/server/postgres.h"

#include "core/base/bytes.h"
#include "core/join/engine.h"
#include "pg/join_node/order_key.h"
#include "pg/join_node/plan.h"
#include "pg/join_node/replayed_child.h"
#include "pg/node/block_keys.h"
#include "pg/node/stored_tuples.h"
#include "pg/value/row_codec.h"
#include "pg/value/value_reader.h"

extern "C" {
#include <nodes/execnodes.h>
}

namespace simjoin::pg {

// What a payload begins with, where either is needed.
struct RowPrefix {
    uint64_t row_number;
    uint64_t element;
};

struct Elements {
    Datum* values = nullptr;
    bool* nulls = nullptr;
    int count = 0;
};

// One child of the join node as the engine reads it. A row's payload is those of its columns that
// are needed once it has matched. The column that is joined on is left out where the engine's value
// has its very bytes. All but read() are on the server side.
class ChildRows final : public RowSource {
  public:
    explicit ChildRows(MemoryContext context) : values_(context) {}

    // `kept` holds the scan tuple's attribute numbers that the node goes on to use.
    void open(CustomScanState* node, const JoinPlan& plan, bool is_outer, const Bitmapset* kept);
    // The inner side of a self-join has no child, and only unpacks the rows of the outer one.
    void open_self_join(CustomScanState* node, const JoinPlan& plan, const Bitmapset* kept,
                        ChildRows& inner);

    // In a union, rows come from there instead. If asked, each carries its number along.
    void read_from(ReplayedChild& child, bool numbers_rows) {
        replayed_ = &child;
        prefix_size_ = numbers_rows ? sizeof(RowPrefix) : prefix_size_;
    }
    static RowPrefix prefix_of(const Row& row) {
        std::string_view payload = row.payload();
        return take<RowPrefix>(payload);
    }

    // Reads a row ahead, if there is one.
    bool has_row() { return (pending_ = fetch()) != nullptr; }

    // The elements of the row that is in the scan tuple. A side without an array has one, unused.
    Elements elements(ExprContext* context) const;
    void load_element(const Elements& elements, int position) const;
    int position_of_element(const Row& row) const {
        return array_ != nullptr ? static_cast<int>(prefix_of(row).element) : 0;
    }

    // Reads the child ahead into temporary storage, to sample the operands of the inequality.
    void read_ahead(SampledOrder& order, size_t memory);
    void use_order(SampledOrder* order) { sampled_order_ = order; }

    // Where the threshold passes nothing, no row has a value.
    void set_can_match(bool can_match) { can_match_ = can_match; }

    // The caller has rescanned the child, or left that to its changed parameters.
    void restart();

    bool read(RowSink& sink) override;

    // Puts the columns of one of the pair's rows, or NULLs for no row, into the scan tuple.
    [[gnu::always_inline]] void unpack(const RowPair& pair, const Row* row) const {
        if (row != nullptr) {
            std::string_view payload = row->payload();
            payload.remove_prefix(prefix_size_);
            columns_.unpack(payload, scan_tuple_->tts_values, scan_tuple_->tts_isnull);
            if (key_column_ != RowCodec::kNowhere && scan_tuple_->tts_isnull[key_column_]) {
                restore_key(pair.text_of(*row));
            }
        } else {
            std::fill_n(scan_tuple_->tts_isnull + first_column_, column_count_, true);
        }
    }

    uint64_t peak_disk_size() const { return stored_.peak_disk_size(); }
    PlanState* child() const { return child_; }
    const ElementEquality* equality() const { return values_.equality(); }

  private:
    TupleTableSlot* fetch();
    void load(TupleTableSlot* slot);
    bool evaluate_keys(InputRow& row);
    bool is_key_itself(const InputRow& row) const;
    void restore_key(Chars text) const;
    bool add(RowSink& sink);
    bool add_elements(RowSink& sink, TupleTableSlot* slot);

    PlanState* child_ = nullptr;
    TupleTableSlot* scan_tuple_ = nullptr;
    ExprContext* row_context_ = nullptr;
    int first_column_ = 0;
    int column_count_ = 0;
    int key_column_ = RowCodec::kNowhere;  // if payloads may leave it out
    MemoryContext pair_memory_ = nullptr;

    ReplayedChild* replayed_ = nullptr;
    size_t prefix_size_ = 0;
    std::string prefixed_payload_;

    ExprState* guards_ = nullptr;
    ExprState* array_ = nullptr;
    int element_column_ = 0;
    int next_element_ = 0;
    ExprState* element_guards_ = nullptr;
    ExprState* key_ = nullptr;
    BlockKeys block_keys_;
    ExprState* order_key_ = nullptr;
    Oid order_type_ = InvalidOid;
    bool order_is_descending_ = false;
    SampledOrder* sampled_order_ = nullptr;

    ValueReader values_;
    RowCodec columns_;
    bool can_match_ = true;
    bool is_finished_ = false;
    // A row that fetch() has returned, and must return again.
    TupleTableSlot* pending_ = nullptr;
    StoredTuples stored_;
    bool reads_stored_ = false;
};

}  // namespace simjoin::pg
