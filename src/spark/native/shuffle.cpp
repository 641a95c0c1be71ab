#include "shuffle.h"

#include "core/base/error.h"
#include "core/partition/row_sample.h"

namespace simjoin::spark {
namespace {

constexpr size_t kBytesAtATime = size_t{32} << 20;

// Spark's binary values, and so its packets, end at 2 GB.
constexpr size_t kMaxRowBytes = size_t{1} << 30;

}  // namespace

Survey survey_samples(const Threshold& threshold, std::span<const Sample> samples,
                      uint32_t task_count) {
    ColumnReader reader(threshold.measure());
    RowEncoder encoder(threshold.measure(), nullptr);
    RowSample sample;
    for (size_t side = 0; side < samples.size(); ++side) {
        for (size_t row = 0; row < samples[side].values.size(); ++row) {
            InputRow input;
            input.value = reader.read(samples[side].values, row);
            sample.add(encoder.encode(input), static_cast<Side>(side), samples[side].weight);
        }
    }
    const JoinSpec spec = {threshold, MemoryHost::kAllTheMemory};
    const bool is_self_join = samples.size() == 1;
    const std::unique_ptr<MatcherFactory> matchers = MemoryHost().make_matchers(spec, is_self_join);
    const PartitionSurvey survey(spec, is_self_join, *matchers, sample.rows(), spec.memory);
    return {survey.plan(task_count, task_count), survey.estimate().shuffled_bytes};
}

MapTask::MapTask(const PartitionPlan& plan)
    : plan_(plan),
      scheme_(make_key_scheme(plan.threshold, plan.layout)),
      reader_(plan.threshold.measure()),
      encoder_(plan.threshold.measure(), nullptr),
      router_(plan, *scheme_) {}

std::vector<Packet> MapTask::map(const Column& values, std::span<const int32_t> id_hashes,
                                 Side side, size_t& row) {
    std::vector<Packet> packets(plan_.partition_count);
    for (size_t bytes = 0; row < values.size() && bytes < kBytesAtATime; ++row) {
        // A hash of the id is the same when Spark computes the row again, as its place is not.
        InputRow input;
        input.value = reader_.read(values, row);
        input.order = id_hashes[row];
        const StoredRow stored = encoder_.encode(input);
        if (stored.bytes().size() > kMaxRowBytes) {
            throw Error(ErrorKind::LimitExceeded, "set is too large: the limit is 1 GB",
                        "Split the value, or leave such rows out.");
        }
        router_.route(stored, side, [&](uint32_t task, const Record& record) {
            Packet& packet = packets[task];
            const size_t end = packet.records.size();
            packet.task = task;
            packet.rows.push_back(row);
            packet.records.resize(end + record.size());
            record.write(&packet.records[end]);
            bytes += record.size();
        });
    }
    std::erase_if(packets, [](const Packet& packet) { return packet.rows.empty(); });
    return packets;
}

void ReduceTask::add(std::string_view records) {
    const size_t first = words_.size();
    words_.resize(first + records.size() / sizeof(uint64_t));
    char* const bytes = reinterpret_cast<char*>(words_.data() + first);
    for (std::string_view rest(bytes, records.copy(bytes, records.size())); !rest.empty();) {
        const Record record = Record::take(rest);
        const bool is_right = !plan_.is_self_join && (record.keys[0] & kRightSide) != 0;
        StoredRow::set_order(bytes + (record.row.bytes().data() - bytes),
                             row_counts_[is_right ? 1 : 0]++);
        key_count_ += record.keys.size();
    }
}

Generator<IndexPair> ReduceTask::pairs() {
    MemoryHost host;
    JoinStatistics statistics;
    const JoinContext context = {MemoryHost::spec_for(plan_.threshold), host, statistics};
    const std::unique_ptr<MatcherFactory> matchers =
        host.make_matchers(context.spec, plan_.is_self_join);
    const std::unique_ptr<KeyScheme> scheme = make_key_scheme(plan_.threshold, plan_.layout);
    Reducer reducer(context, *matchers, *scheme, join_nested);
    const size_t size = words_.size() * sizeof(uint64_t);
    words_.push_back(0);
    auto found = spell_out(
        reducer.results({reinterpret_cast<const char*>(words_.data()), size}, key_count_));
    while (const RowPair* pair = found.next()) {
        co_yield index_pair(*pair);
    }
}

}  // namespace simjoin::spark
