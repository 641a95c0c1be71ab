#include "pg/join_node/child_rows.h"

extern "C" {
#include <executor/executor.h>
#include <nodes/nodeFuncs.h>
#include <utils/array.h>
}

namespace simjoin::pg {
namespace {

// The column that is the side's key, if every row that it returns comes with its value.
int restorable_column(const JoinPlan& plan, bool is_outer) {
    const Expr* key = without_relabeling(is_outer ? plan.outer.key : plan.inner.key);
    const bool returns_unmatched =
        is_outer && (plan.join_type == JOIN_LEFT || plan.join_type == JOIN_ANTI);
    return compares_strings(plan.measure) && IsA(key, Var) && !returns_unmatched &&
                   plan.element_test == nullptr
               ? reinterpret_cast<const Var*>(key)->varattno - 1
               : RowCodec::kNowhere;
}

}  // namespace

void ChildRows::open(CustomScanState* node, const JoinPlan& plan, bool is_outer,
                     const Bitmapset* kept) {
    PlanState* state = &node->ss.ps;
    const JoinSide& side = is_outer ? plan.outer : plan.inner;
    child_ = static_cast<PlanState*>(list_nth(node->custom_ps, is_outer ? 0 : 1));
    scan_tuple_ = node->ss.ss_ScanTupleSlot;
    row_context_ = CreateExprContext(state->state);
    row_context_->ecxt_scantuple = scan_tuple_;

    TupleDesc description = scan_tuple_->tts_tupleDescriptor;
    first_column_ = is_outer ? 0 : plan.outer_column_count;
    column_count_ = is_outer
                        ? plan.outer_column_count
                        : child_column_count(castNode(CustomScan, state->plan)) - first_column_;
    pair_memory_ = state->ps_ExprContext->ecxt_per_tuple_memory;
    const int key_column = restorable_column(plan, is_outer);
    for (int column = first_column_; column < first_column_ + column_count_; ++column) {
        if (bms_is_member(column + 1, kept)) {
            columns_.add_column(column, TupleDescAttr(description, column)->atttypid,
                                column == key_column);
            key_column_ = column == key_column ? column : key_column_;
        }
    }

    guards_ = ExecInitQual(side.guards, state);
    element_guards_ = ExecInitQual(side.element_guards, state);
    if (side.array != nullptr) {
        array_ = ExecInitExpr(side.array, state);
        element_column_ = castNode(Var, side.element)->varattno - 1;
        prefix_size_ = sizeof(RowPrefix);
    }
    key_ = ExecInitExpr(side.key, state);
    const bool is_text = compares_strings(plan.measure) || plan.on_words;
    values_.expect(plan.measure, is_text
                                     ? InvalidOid
                                     : check_set_type(exprType(reinterpret_cast<Node*>(side.key))));
    block_keys_.open(plan.equalities, side.block_keys, is_outer, state);
    if (side.order_key != nullptr) {
        order_key_ = ExecInitExpr(side.order_key, state);
        order_type_ = getBaseType(exprType(reinterpret_cast<Node*>(side.order_key)));
        order_is_descending_ = plan.order_is_descending;
    }
}

void ChildRows::open_self_join(CustomScanState* node, const JoinPlan& plan, const Bitmapset* kept,
                               ChildRows& inner) {
    inner.scan_tuple_ = node->ss.ss_ScanTupleSlot;
    inner.first_column_ = plan.outer_column_count;
    inner.column_count_ = list_length(plan.twin_columns);
    inner.pair_memory_ = node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
    const int key_column = restorable_column(plan, true);

    Bitmapset* for_both = bms_copy(kept);
    for (int column = 0; column < plan.outer_column_count; ++column) {
        int position = RowCodec::kNowhere;
        for (int i = 0; i < inner.column_count_; ++i) {
            if (DatumGetInt32(list_nth_node(Const, plan.twin_columns, i)->constvalue) == column &&
                bms_is_member(inner.first_column_ + i + 1, kept)) {
                position = inner.first_column_ + i;
                for_both = bms_add_member(for_both, column + 1);
            }
        }
        if (bms_is_member(column + 1, for_both)) {
            inner.columns_.add_column(
                position, TupleDescAttr(inner.scan_tuple_->tts_tupleDescriptor, column)->atttypid,
                column == key_column);
            inner.key_column_ = column == key_column ? position : inner.key_column_;
        }
    }
    open(node, plan, true, for_both);
}

void ChildRows::restart() {
    stored_.close();
    reads_stored_ = false;
    is_finished_ = false;
    pending_ = nullptr;
    next_element_ = 0;
}

TupleTableSlot* ChildRows::fetch() {
    CHECK_FOR_INTERRUPTS();
    if (is_finished_ || pending_ != nullptr) {
        return std::exchange(pending_, nullptr);
    }
    TupleTableSlot* slot = reads_stored_          ? stored_.next()
                           : replayed_ != nullptr ? replayed_->next()
                                                  : ExecProcNode(child_);
    is_finished_ = TupIsNull(slot);
    return is_finished_ ? nullptr : slot;
}

void ChildRows::load(TupleTableSlot* slot) {
    slot_getsomeattrs(slot, column_count_);
    std::copy_n(slot->tts_values, column_count_, scan_tuple_->tts_values + first_column_);
    std::copy_n(slot->tts_isnull, column_count_, scan_tuple_->tts_isnull + first_column_);
    ResetExprContext(row_context_);
}

void ChildRows::read_ahead(SampledOrder& order, size_t memory) {
    stored_.open(child_, memory);
    while (TupleTableSlot* slot = fetch()) {
        load(slot);
        bool is_null = !ExecQual(guards_, row_context_);
        const Datum operand =
            is_null ? 0 : ExecEvalExprSwitchContext(order_key_, row_context_, &is_null);
        if (!is_null) {
            order.offer(operand);
        }
        stored_.put(slot);
    }
    order.sort();
    reads_stored_ = true;
    is_finished_ = false;
}

// Returns false if a guard fails, and at the first NULL, which no condition of the engine's can
// pass.
bool ChildRows::evaluate_keys(InputRow& row) {
    const std::optional<uint32_t> block =
        ExecQual(guards_, row_context_) && ExecQual(element_guards_, row_context_)
            ? block_keys_.evaluate(row_context_)
            : std::nullopt;
    if (!block) {
        return false;
    }
    row.block = *block;
    bool is_null = false;
    if (order_key_ != nullptr) {
        const Datum value = ExecEvalExpr(order_key_, row_context_, &is_null);
        if (is_null) {
            return false;
        }
        const int64_t order = sampled_order_ != nullptr ? sampled_order_->key_of(value)
                                                        : exact_order_key(value, order_type_);
        row.order = order_is_descending_ ? ~order : order;
    }
    const Datum value = ExecEvalExpr(key_, row_context_, &is_null);
    if (!is_null) {
        values_.read(value, row.value);
    }
    return !is_null;
}

// Whether the engine's value is the key column's own bytes. It is not for a text that was
// compressed, stored out of line, or decoded.
bool ChildRows::is_key_itself(const InputRow& row) const {
    if (key_column_ == RowCodec::kNowhere || row.is_null) {
        return false;
    }
    const Pointer key = DatumGetPointer(scan_tuple_->tts_values[key_column_]);
    return row.value.text.bytes().data() == VARDATA_ANY(key);
}

void ChildRows::restore_key(Chars text) const {
    auto* key = static_cast<varlena*>(MemoryContextAlloc(pair_memory_, VARHDRSZ + text.size()));
    SET_VARSIZE(key, VARHDRSZ + text.size());
    text.bytes().copy(VARDATA(key), text.size());
    scan_tuple_->tts_values[key_column_] = PointerGetDatum(key);
    scan_tuple_->tts_isnull[key_column_] = false;
}

bool ChildRows::add(RowSink& sink) {
    MemoryContext caller = MemoryContextSwitchTo(row_context_->ecxt_per_tuple_memory);
    InputRow row;
    row.is_null = !can_match_ || !evaluate_keys(row);
    if (is_key_itself(row)) {
        scan_tuple_->tts_isnull[key_column_] = true;
    }
    row.payload = columns_.pack(scan_tuple_->tts_values, scan_tuple_->tts_isnull);
    MemoryContextSwitchTo(caller);
    return guard([&] {
        if (prefix_size_ > 0) {
            const RowPrefix prefix = {replayed_ != nullptr ? replayed_->row_number() : 0,
                                      static_cast<uint64_t>(next_element_)};
            row.payload = prefixed_payload_.assign(bytes_of(prefix)).append(row.payload);
        }
        return sink.add(row);
    });
}

Elements ChildRows::elements(ExprContext* context) const {
    if (array_ == nullptr) {
        return {.count = 1};
    }
    MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
    Elements elements;
    bool is_null = false;
    if (const Datum value = ExecEvalExpr(array_, context, &is_null); !is_null) {
        const auto* column = TupleDescAttr(scan_tuple_->tts_tupleDescriptor, element_column_);
        ArrayType* array = DatumGetArrayTypeP(value);
        deconstruct_array(array, ARR_ELEMTYPE(array), column->attlen, column->attbyval,
                          column->attalign, &elements.values, &elements.nulls, &elements.count);
    }
    MemoryContextSwitchTo(caller);
    return elements;
}

void ChildRows::load_element(const Elements& elements, int position) const {
    CHECK_FOR_INTERRUPTS();
    if (array_ != nullptr) {
        scan_tuple_->tts_values[element_column_] = elements.values[position];
        scan_tuple_->tts_isnull[element_column_] = elements.nulls[position];
    }
}

// If the sink fills up, the row comes again, to go on from the next element.
bool ChildRows::add_elements(RowSink& sink, TupleTableSlot* slot) {
    const Elements all =
        can_match_ && ExecQual(guards_, row_context_) ? elements(row_context_) : Elements();
    while (next_element_ < all.count) {
        load_element(all, next_element_);
        const bool has_room = add(sink);
        ++next_element_;
        if (!has_room) {
            pending_ = slot;
            return false;
        }
    }
    next_element_ = 0;
    return true;
}

bool ChildRows::read(RowSink& sink) {
    return call_server([&] {
        while (TupleTableSlot* slot = fetch()) {
            load(slot);
            if (!(array_ != nullptr ? add_elements(sink, slot) : add(sink))) {
                return true;
            }
        }
        return false;
    });
}

}  // namespace simjoin::pg
