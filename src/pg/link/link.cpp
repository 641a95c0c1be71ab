// simjoin_link, simjoin_dedupe and simjoin_train.
#include "pg/link/evidence.h"
#include "pg/link/link_input.h"
#include "pg/link/link_support.h"
#include "pg/source/id_type.h"
#include "pg/source/row_producer.h"
#include "pg/value/text_value.h"

namespace simjoin::pg {
namespace {

// The stored result is read once, in order, so it gains little from memory.
constexpr size_t kResultMemory = size_t{4} << 20;

const char* text_or_null(FunctionCallInfo fcinfo, int position) {
    return PG_ARGISNULL(position) ? nullptr : TextDatumGetCString(PG_GETARG_DATUM(position));
}

// What the two functions that return rows share. Each of their rows ends with a pair's probability
// and evidence.
class JudgedRows : public RowProducer {
  public:
    explicit JudgedRows(MemoryContext context) : input_(context) {}

    void close() override {}

  protected:
    // The arguments are the sources, perhaps id_type, min_probability, relation if there are two
    // sources, known and model. An optional one that is NULL has its default.
    void read_arguments(FunctionCallInfo fcinfo, int source_count) {
        const bool has_relation = source_count == 2;
        const int options = has_relation ? 4 : 3;
        has_evidence_ = !is_evidence_unused(fcinfo);
        const int added = has_evidence_ ? 0 : 1;
        const int end = PG_NARGS() - added;
        const Oid id_type = resolve_id_type(fcinfo, source_count, source_count + options + added);

        if (const int position = end - options; !PG_ARGISNULL(position)) {
            const double cut = input_.options().min_probability = PG_GETARG_FLOAT8(position);
            if (!(cut >= 0 && cut <= 1)) {
                ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                                errmsg("min_probability must be from 0 to 1, not %g", cut)));
            }
        }
        if (has_relation && !PG_ARGISNULL(end - 3)) {
            const std::string_view name = to_utf8(text_bytes(PG_GETARG_DATUM(end - 3)));
            input_.options().relation = guard_utf8([&] { return parse_relation(name); });
        }
        input_.read({.left_source = text_or_null(fcinfo, 0),
                     .right_source = has_relation ? text_or_null(fcinfo, 1) : nullptr,
                     .known = text_or_null(fcinfo, end - 2),
                     .model = fcinfo->args[end - 1],
                     .id_type = id_type});
        writer_.start(input_.column_names());
    }

    void write_judgement(const LinkModel& model, uint32_t a, uint32_t b, double probability,
                         Datum* values, bool* nulls) {
        values[0] = Float8GetDatum(probability);
        nulls[0] = false;
        nulls[1] = !has_evidence_;
        if (has_evidence_) {
            values[1] = writer_.write(guard([&] {
                return (judge_ ? *judge_ : judge_.emplace(model)).evidence(input_.table(), a, b);
            }));
        }
    }

    LinkInput input_;
    size_t returned_ = 0;

  private:
    bool has_evidence_ = true;
    std::optional<PairJudge> judge_;
    EvidenceWriter writer_;
};

class LinkRows final : public JudgedRows {
  public:
    using JudgedRows::JudgedRows;
    static constexpr int kSourceCount = 2;

    void start(FunctionCallInfo fcinfo) {
        read_arguments(fcinfo, kSourceCount);
        guard_utf8([&] { result_ = link_rows(input_.table(), input_.options()); });
    }

    bool next(Datum* values, bool* nulls) override {
        if (returned_ == result_.links.size()) {
            return false;
        }
        const Link& link = result_.links[returned_++];
        values[0] = input_.id_of(link.left);
        values[1] = input_.id_of(link.right);
        nulls[0] = nulls[1] = false;
        write_judgement(result_.model, link.left, link.right, link.probability, values + 2,
                        nulls + 2);
        return true;
    }

  private:
    LinkResult result_;
};

class DedupeRows final : public JudgedRows {
  public:
    using JudgedRows::JudgedRows;
    static constexpr int kSourceCount = 1;

    void start(FunctionCallInfo fcinfo) {
        read_arguments(fcinfo, kSourceCount);
        guard_utf8([&] { result_ = dedupe_rows(input_.table(), input_.options()); });
    }

    bool next(Datum* values, bool* nulls) override {
        if (returned_ == result_.rows.size()) {
            return false;
        }
        const auto row = static_cast<uint32_t>(returned_++);
        const Membership& member = result_.rows[row];
        values[0] = input_.id_of(row);
        values[1] = input_.id_of(member.group);
        nulls[0] = nulls[1] = false;
        nulls[2] = nulls[3] = nulls[4] = member.match == kMissing;
        if (member.match != kMissing) {
            values[2] = input_.id_of(member.match);
            write_judgement(result_.model, row, member.match, member.probability, values + 3,
                            nulls + 3);
        }
        return true;
    }

  private:
    DedupeResult result_;
};

// A NULL source gives no rows, as with a strict function.
template <typename Rows>
RowProducer* start_judged_rows(FunctionCallInfo fcinfo) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(Rows::kSourceCount - 1)) {
        return nullptr;
    }
    auto* rows = make_owned<Rows>(CurrentMemoryContext, CurrentMemoryContext);
    rows->start(fcinfo);
    return rows;
}

}  // namespace

SQL_FUNCTION(simjoin_link) {
    return return_rows(fcinfo, start_judged_rows<LinkRows>, kResultMemory);
}

SQL_FUNCTION(simjoin_dedupe) {
    return return_rows(fcinfo, start_judged_rows<DedupeRows>, kResultMemory);
}

SQL_FUNCTION(simjoin_train) {
    if (PG_ARGISNULL(0)) {
        PG_RETURN_NULL();
    }
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "simjoin_train", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    auto* input = make_owned<LinkInput>(context, context);
    auto* model = make_owned<LinkModel>(context);
    input->read({.left_source = text_or_null(fcinfo, 0),
                 .right_source = text_or_null(fcinfo, 1),
                 .known = text_or_null(fcinfo, 2)});
    guard_utf8([&] { *model = train_model(input->table(), input->options()); });
    MemoryContextSwitchTo(caller);
    const Datum result = model_datum(*model);
    MemoryContextDelete(context);
    return result;
}

}  // namespace simjoin::pg
