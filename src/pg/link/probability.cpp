// simjoin_probability: one pair of records, judged by a kept model.
#include "pg/link/field_reader.h"
#include "pg/link/kept_model.h"
#include "pg/link/messages.h"

extern "C" {
#include <access/htup_details.h>
#include <nodes/primnodes.h>
#include <utils/typcache.h>
}

namespace simjoin::pg {
namespace {

// One of the two record arguments. Server side.
class RecordArgument {
  public:
    // Returns the number of fields.
    size_t open(Datum record, MemoryContext context) {
        header_ = DatumGetHeapTupleHeader(record);
        const Oid type = HeapTupleHeaderGetTypeId(header_);
        const int32 modifier = HeapTupleHeaderGetTypMod(header_);
        // This changes with the type's columns, as after ALTER TABLE within a transaction.
        const uint64 identity = assign_record_type_identifier(type, modifier);
        if (identity != identity_) {
            identity_ = 0;
            MemoryContext caller = MemoryContextSwitchTo(context);
            columns_ = lookup_rowtype_tupdesc_copy(type, modifier);
            MemoryContextSwitchTo(caller);
            look_up_fields(context);
            identity_ = identity;
        }
        return fields_.size();
    }

    void add_to(RecordTableBuilder& builder) {
        HeapTupleData tuple = {};
        tuple.t_len = HeapTupleHeaderGetDatumLength(header_);
        tuple.t_data = header_;
        auto* values = static_cast<Datum*>(palloc(columns_->natts * sizeof(Datum)));
        auto* nulls = static_cast<bool*>(palloc(columns_->natts * sizeof(bool)));
        heap_deform_tuple(&tuple, columns_, values, nulls);
        guard([&] { builder.begin_row(); });
        for (size_t column = 0; column < fields_.size(); ++column) {
            auto& [position, reader] = fields_[column];
            if (!nulls[position]) {
                reader.add(values[position], builder, column);
            }
        }
    }

  private:
    void look_up_fields(MemoryContext context) {
        fields_.clear();
        for (int position = 0; position < columns_->natts; ++position) {
            if (const auto* column = TupleDescAttr(columns_, position); !column->attisdropped) {
                guard([&] { fields_.emplace_back(position, FieldReader()); });
                fields_.back().second.look_up(column->atttypid, context);
            }
        }
    }

    HeapTupleHeader header_ = nullptr;
    uint64 identity_ = 0;
    TupleDesc columns_ = nullptr;
    std::vector<std::pair<int, FieldReader>> fields_;
};

struct ProbabilityCall {
    std::shared_ptr<KeptModel> kept;
    RecordArgument a;
    RecordArgument b;
    std::optional<RecordTableBuilder> builder;
};

// Not get_fn_expr_arg_stable(): that passes a PL/pgSQL variable, which changes between calls.
bool has_constant_model(FunctionCallInfo fcinfo) {
    Node* call = fcinfo->flinfo->fn_expr;
    return call != nullptr && IsA(call, FuncExpr) &&
           IsA(linitial(castNode(FuncExpr, call)->args), Const);
}

}  // namespace

SQL_FUNCTION(simjoin_probability) {
    auto& call = call_site_state<ProbabilityCall>(fcinfo);
    if (!call.kept || !has_constant_model(fcinfo)) {
        find_model(PG_GETARG_DATUM(0), call.kept);
    }
    MemoryContext context = fcinfo->flinfo->fn_mcxt;
    check_model_columns(*call.kept, call.a.open(PG_GETARG_DATUM(1), context), "the first record");
    check_model_columns(*call.kept, call.b.open(PG_GETARG_DATUM(2), context), "the second record");

    guard([&] { call.builder.emplace(call.kept->readings); });
    call.a.add_to(*call.builder);
    call.builder->begin_right_source();
    call.b.add_to(*call.builder);
    PG_RETURN_FLOAT8(guard_utf8(
        [&] { return call.kept->judge.probability(std::move(*call.builder).finish(), 0, 1); }));
}

}  // namespace simjoin::pg
