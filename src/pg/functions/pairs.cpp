// simjoin_one_to_one and simjoin_components: from any query of pairs to links, or to groups.
#include "core/base/large_vector.h"
#include "core/groups/groups.h"
#include "core/rows/row.h"
#include "pg/join/host.h"
#include "pg/server/guard.h"
#include "pg/source/id_numbers.h"
#include "pg/source/id_type.h"
#include "pg/source/row_producer.h"
#include "pg/value/row_codec.h"
#include "pg/value/set_value.h"

namespace simjoin::pg {
namespace {

// Its first two columns come back as id_type.
ReadOnlyQuery* analyze_pairs(Datum query, Oid id_type, bool needs_score) {
    ReadOnlyQuery* pairs = ReadOnlyQuery::analyze(TextDatumGetCString(query));
    if (const int count = pairs->column_count(); needs_score ? count != 3 : count < 2) {
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 needs_score
                     ? errmsg("pairs must return three columns, two ids and a score, not %d", count)
                     : errmsg("pairs must return at least two columns of ids, not %d", count),
                 errhint("For example: 'SELECT left_id, right_id, score FROM matches ORDER BY "
                         "score DESC'.")));
    }
    cast_ids(*pairs, 0, id_type, "pairs", "pairs");
    cast_ids(*pairs, 1, id_type, "pairs", "pairs");
    if (needs_score && !pairs->cast_column(2, FLOAT8OID)) {
        ereport(ERROR,
                (errcode(ERRCODE_DATATYPE_MISMATCH),
                 errmsg("pairs returns scores of type %s, not a number",
                        format_type_be(pairs->column_type(2))),
                 errhint("Put the left id first, the right id second and the score third.")));
    }
    return pairs;
}

// Returns each pair as soon as it is kept, and remembers only the ids of those.
class OneToOne final : public RowProducer {
  public:
    void start(Datum query, Oid id_type, MemoryContext context) {
        pairs_ = analyze_pairs(query, id_type, true);
        lefts_.start(id_type, pairs_->column_collation(0), context);
        rights_.start(id_type, pairs_->column_collation(1), context);
        columns_.add_column(0, id_type);
        columns_.add_column(1, id_type);
        columns_.add_column(2, FLOAT8OID);
        pairs_->start();
    }

    bool next(Datum* values, bool* nulls) override {
        return pairs_->read([&](const NullableDatum* pair) {
            if (pair[0].isnull || pair[1].isnull || lefts_.contains(pair[0].value) ||
                rights_.contains(pair[1].value)) {
                return true;
            }
            lefts_.intern(pair[0].value);
            rights_.intern(pair[1].value);
            for (int column = 0; column < 3; ++column) {
                values[column] = pair[column].value;
                nulls[column] = pair[column].isnull;
            }
            // The query's own row does not outlast this call.
            columns_.unpack(columns_.pack(values, nulls), values, nulls);
            return false;
        });
    }

    void close() override { pairs_->close(); }

  private:
    ReadOnlyQuery* pairs_ = nullptr;
    IdNumbers lefts_;
    IdNumbers rights_;
    RowCodec columns_;
};

// Reads all the pairs, and then returns the ids in the order that they were first seen.
class Components final : public RowProducer {
  public:
    void start(Datum query, Oid id_type, MemoryContext context) {
        ReadOnlyQuery* pairs = analyze_pairs(query, id_type, false);
        numbers_.start(
            id_type,
            common_key_collation(pairs->column_collation(0), pairs->column_collation(1), "ids"),
            context);
        codec_.add_column(0, id_type);
        pairs->start();
        pairs->read([&](const NullableDatum* pair) {
            if (!pair[0].isnull && !pair[1].isnull) {
                const uint32_t a = number_of(pair[0]);
                const uint32_t b = number_of(pair[1]);
                guard([&] { groups_.link(a, b); });
            }
            return true;
        });
    }

    bool next(Datum* values, bool* nulls) override {
        if (returned_ == ids_.size()) {
            return false;
        }
        const uint32_t number = returned_++;
        const uint32_t first = guard([&] { return groups_.first_of(number); });
        codec_.unpack(ids_[number].payload(), &values[0], &nulls[0]);
        codec_.unpack(ids_[first].payload(), &values[1], &nulls[1]);
        return true;
    }

    void close() override {}

  private:
    uint32_t number_of(const NullableDatum& id) {
        const uint32_t number = numbers_.intern(id.value);
        if (number == ids_.size()) {
            const std::string_view payload = codec_.pack(&id.value, &id.isnull);
            guard([&] { append(ids_, Row(number, payload, payloads_)); });
        }
        return number;
    }

    IdNumbers numbers_;
    Groups groups_;
    RowCodec codec_;
    // By number, each as it was first spelled.
    std::vector<Row> ids_;
    Arena payloads_;
    uint32_t returned_ = 0;
};

template <typename Producer>
RowProducer* start_on_pairs(FunctionCallInfo fcinfo) {
    if (PG_ARGISNULL(0)) {
        return nullptr;
    }
    auto* producer = make_owned<Producer>(CurrentMemoryContext);
    producer->start(PG_GETARG_DATUM(0), resolve_id_type(fcinfo, 1, 1), CurrentMemoryContext);
    return producer;
}

}  // namespace

SQL_FUNCTION(simjoin_one_to_one) {
    return return_rows(fcinfo, start_on_pairs<OneToOne>, join_memory_budget());
}

SQL_FUNCTION(simjoin_components) {
    return return_rows(fcinfo, start_on_pairs<Components>, join_memory_budget());
}

}  // namespace simjoin::pg
