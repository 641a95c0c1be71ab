// simjoin_self, simjoin_between, simjoin_clusters and simjoin_centers.
#include "core/base/large_vector.h"
#include "core/groups/centers.h"
#include "core/groups/clusters.h"
#include "core/nearest/top_join.h"
#include "pg/functions/join_sources.h"
#include "pg/join/host.h"
#include "pg/server/guard.h"
#include "pg/source/id_type.h"
#include "pg/source/row_producer.h"

namespace simjoin::pg {
namespace {

// The stored result is read once, in order, so it gains little from memory. It takes its share out
// of the join's budget.
size_t result_memory() {
    return std::min<size_t>(share::kAside.of(join_memory_budget()), size_t{4} << 20);
}

size_t engine_memory() {
    return join_memory_budget() - result_memory();
}

// The arguments up to the threshold. If any is NULL there are no rows, as with a strict function.
std::optional<Threshold> read_threshold(FunctionCallInfo fcinfo, int source_count) {
    for (int i = 0; i < source_count + 2; ++i) {
        if (PG_ARGISNULL(i)) {
            return std::nullopt;
        }
    }
    const std::string_view measure = text_bytes(PG_GETARG_DATUM(source_count));
    return guard([&] {
        return Threshold(parse_measure(measure, kSourceJoins), PG_GETARG_FLOAT8(source_count + 1));
    });
}

class Pairs final : public RowProducer {
  public:
    explicit Pairs(MemoryContext context) : host_(context), sources_(context, host_) {}

    void start_self(FunctionCallInfo fcinfo, const Threshold& threshold) {
        sources_.open_one(PG_GETARG_DATUM(0), resolve_id_type(fcinfo, 3, 3), threshold.measure());
        start(threshold, 0);
    }

    void start_between(FunctionCallInfo fcinfo, const Threshold& threshold) {
        const Oid id_type = resolve_id_type(fcinfo, 4, 5);
        const int top_position = PG_NARGS() - 1;
        const bool has_top = !PG_ARGISNULL(top_position);
        if (has_top) {
            guard([&] { require_positive("top", PG_GETARG_INT32(top_position)); });
        }
        sources_.open_two(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), id_type, threshold.measure());
        start(threshold, has_top ? PG_GETARG_INT32(top_position) : 0);
    }

    bool next(Datum* values, bool* nulls) override {
        const RowPair* pair = guard([&] { return pairs_.next(); });
        if (pair == nullptr) {
            return false;
        }
        sources_.left().unpack_id(pair->left->payload(), values[0], nulls[0]);
        sources_.left().unpack_id(pair->right->payload(), values[1], nulls[1]);
        values[2] = Float8GetDatum(pair->score);
        nulls[2] = false;
        return true;
    }

    void close() override {
        pairs_ = {};
        engine_.reset();
        sources_.close();
        host_.close_finished();
    }

  private:
    void start(const Threshold& threshold, uint32_t top) {
        JoinSpec spec = sources_.start(threshold, engine_memory());
        spec.top = top;
        guard([&] {
            pairs_ =
                engine_.emplace(spec, host_, sources_.left_rows(), sources_.right_rows()).pairs();
        });
    }

    ServerHost host_;
    JoinSources sources_;
    std::optional<TopJoin> engine_;
    Generator<RowPair> pairs_;
};

// Every row, with the first row of its group. The groups are Clusters or Centers.
template <typename Grouping>
class GroupRows final : public RowProducer {
  public:
    explicit GroupRows(MemoryContext context) : host_(context), sources_(context, host_) {}

    void start(FunctionCallInfo fcinfo, const Threshold& threshold) {
        sources_.open_one(PG_GETARG_DATUM(0), resolve_id_type(fcinfo, 3, 3), threshold.measure());
        const size_t id_memory = share::kSide.of(engine_memory());
        guard([&] { ids_ = host_.make_sorter(id_memory); });
        sources_.left().divert_ids(*ids_);
        const JoinSpec spec = sources_.start(threshold, engine_memory() - id_memory);
        guard([&] {
            groups_.emplace(spec, host_, sources_.left_rows());
            ids_->sort();
        });
    }

    bool next(Datum* values, bool* nulls) override {
        return guard([&] {
            int64_t order = 0;
            std::string_view record;
            if (!ids_->next(order, record)) {
                return false;
            }
            // Copied for the sake of its alignment.
            id_ = record;
            sources_.left().unpack_id(id_, values[0], nulls[0]);
            sources_.left().unpack_id(cluster_id(order), values[1], nulls[1]);
            if constexpr (std::is_same_v<Grouping, Centers>) {
                values[2] = Float8GetDatum(groups_->score().value_or(0));
                nulls[2] = !groups_->score();
            }
            return true;
        });
    }

    void close() override {
        groups_.reset();
        ids_.reset();
        sources_.close();
        host_.close_finished();
    }

  private:
    // A group's first row comes before the others, and leaves its id here for them.
    std::string_view cluster_id(int64_t row) {
        const int64_t first = groups_->first_row(row);
        if (first != row) {
            return std::partition_point(first_rows_.begin(), first_rows_.end(),
                                        [&](const Row& held) { return held.order() < first; })
                ->payload();
        }
        if (groups_->has_later_rows(row)) {
            append(first_rows_, Row(row, id_, first_ids_));
        }
        return id_;
    }

    ServerHost host_;
    JoinSources sources_;
    std::unique_ptr<Sorter> ids_;
    std::optional<Grouping> groups_;
    std::string id_;
    std::vector<Row> first_rows_;
    Arena first_ids_;
};

template <typename Producer, void (Producer::*kStart)(FunctionCallInfo, const Threshold&),
          int kSourceCount>
RowProducer* start_producer(FunctionCallInfo fcinfo) {
    const std::optional<Threshold> threshold = read_threshold(fcinfo, kSourceCount);
    if (!threshold) {
        return nullptr;
    }
    auto* producer = make_owned<Producer>(CurrentMemoryContext, CurrentMemoryContext);
    (producer->*kStart)(fcinfo, *threshold);
    return producer;
}

}  // namespace

SQL_FUNCTION(simjoin_self) {
    return return_rows(fcinfo, start_producer<Pairs, &Pairs::start_self, 1>, result_memory());
}

SQL_FUNCTION(simjoin_between) {
    return return_rows(fcinfo, start_producer<Pairs, &Pairs::start_between, 2>, result_memory());
}

SQL_FUNCTION(simjoin_clusters) {
    using Rows = GroupRows<Clusters>;
    return return_rows(fcinfo, start_producer<Rows, &Rows::start, 1>, result_memory());
}

SQL_FUNCTION(simjoin_centers) {
    using Rows = GroupRows<Centers>;
    return return_rows(fcinfo, start_producer<Rows, &Rows::start, 1>, result_memory());
}

}  // namespace simjoin::pg
