#include "core/partition/partitioned_join.h"

#include <cmath>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "core/batch/density.h"
#include "core/partition/plan_record.h"
#include "core/partition/reducer.h"
#include "core/partition/row_sample.h"

namespace simjoin {
namespace {

constexpr uint32_t kSlicesAlone = 2;  // the sample and the rest
constexpr uint32_t kSlicesInTeam = 256;
constexpr uint32_t kPartitionsPerMember = 16;

size_t file_memory(size_t memory) {
    return memory >= share::kLeastToHoldFiles ? share::kHeldFiles.of(memory) : 0;
}

RowStoreReader::NextSlice claim_slices(std::atomic<uint32_t>& next, uint32_t count,
                                       uint32_t& claimed) {
    return [&next, count, &claimed]() -> std::optional<uint32_t> {
        const uint32_t slice = next < count ? next++ : count;
        claimed += slice < count ? 1 : 0;
        return slice < count ? std::optional(slice) : std::nullopt;
    };
}

// Passes on the rows that are worth storing, and numbers them if they are to be marked.
class Intake final : public RowSink {
  public:
    Intake(RowSink& store, bool keeps_nulls, std::atomic<uint64_t>* next_number, uint64_t max_rows)
        : store_(store),
          keeps_nulls_(keeps_nulls),
          next_number_(next_number),
          rows_left_(max_rows) {}

    bool add(const InputRow& input) override {
        if (input.is_null && !keeps_nulls_) {
            return true;
        }
        InputRow numbered = input;
        numbered.number = next_number_ != nullptr ? take_number() : input.number;
        store_.add(numbered);
        return --rows_left_ > 0;
    }

  private:
    uint32_t take_number() {
        constexpr uint64_t kNumbersAtATime = 512;
        if (number_ % kNumbersAtATime == 0) {
            number_ = next_number_->fetch_add(kNumbersAtATime);
        }
        if (number_ > LeftMarks::kMaxRows) {
            throw Error(ErrorKind::LimitExceeded,
                        "too many rows for an outer, semi or anti join: the limit is " +
                            std::to_string(LeftMarks::kMaxRows),
                        "Join a part of the rows at a time.");
        }
        return static_cast<uint32_t>(number_++);
    }

    RowSink& store_;
    bool keeps_nulls_;
    std::atomic<uint64_t>* next_number_;
    uint64_t rows_left_;
    uint64_t number_ = 0;
};

}  // namespace

PartitionedJoin::PartitionedJoin(const JoinContext& context, const MatcherFactory& matchers,
                                 NestedJoin nested_join, RowSource& left, RowSource* right)
    : context_(context),
      matchers_(matchers),
      nested_join_(nested_join),
      left_(left),
      right_(right),
      workspace_(context.host, context.spec.team, file_memory(context.spec.memory)),
      slice_count_(context.spec.team != nullptr ? kSlicesInTeam : kSlicesAlone) {}

std::span<const Side> PartitionedJoin::sides() const {
    static constexpr std::array kSides = {Side::Left, Side::Right};
    return std::span(kSides).first(is_self_join() ? 1 : 2);
}

size_t PartitionedJoin::working_memory() const {
    return share::kWorking.of(context_.spec.memory - file_memory(context_.spec.memory));
}

bool PartitionedJoin::prepare() {
    left_has_more_ = store_input();
    if (context_.spec.tracks_left()) {
        context_.marks = &marks_.emplace(
            workspace_.zeroed_words(LeftMarks::words_for(workspace_.state().next_row_number)));
    }
    finished_last_ = false;
    if (context_.spec.team != nullptr) {
        agree();
    } else {
        decide();
    }
    return rounds_.has_value();
}

Generator<ProbeResult> PartitionedJoin::results() {
    SIMJOIN_ASSERT(marks_.has_value() == context_.spec.tracks_left());
    for (bool has_more = true; has_more;) {
        has_more = left_has_more_;
        Generator<ProbeResult> found =
            rounds_ ? join_by_keys(std::move(*rounds_)) : join_in_batches();
        while (const ProbeResult* result = found.next()) {
            co_yield *result;
        }
        if (finished_last_ && context_.spec.returns_unmatched) {
            for (found = unmatched_rows(); const ProbeResult* result = found.next();) {
                co_yield *result;
            }
        }
        if (has_more) {
            workspace_.restart();
            prepare();
        }
    }
}

// Returns whether more left rows follow.
bool PartitionedJoin::store_input() {
    bool has_more = false;
    workspace_.write_stage(workspace_.state().input, [&] {
        if (right_ != nullptr && left_rows_so_far_ == 0) {
            store(Side::Right, UINT64_MAX);
        }
        has_more = store(Side::Left, left_rows_at_a_time());
    });
    left_rows_so_far_ += workspace_.stored_size(Side::Left).items;
    return has_more;
}

bool PartitionedJoin::store(Side side, uint64_t max_rows) {
    const JoinSpec& spec = context_.spec;
    const bool is_left = side == Side::Left;
    RowStoreWriter writer(workspace_.create_file(static_cast<uint32_t>(side)), slice_count_,
                          share::kAside.of(spec.memory), {spec.threshold.measure(), spec.equality});
    Intake intake(writer, is_left && spec.returns_unmatched,
                  is_left && spec.tracks_left() ? &workspace_.state().next_row_number : nullptr,
                  max_rows);
    const bool has_more = (is_left ? left_ : *right_).read(intake);
    workspace_.note_stored(side, writer.finish());
    return has_more;
}

// A right side that could have been indexed must give rows early, however long the left one is. So
// that is joined in growing instalments, each large enough to repay another pass over the right.
uint64_t PartitionedJoin::left_rows_at_a_time() {
    if (right_ == nullptr || context_.spec.team != nullptr) {
        return UINT64_MAX;
    }
    const PartitionSize right = workspace_.stored_size(Side::Right);
    const bool would_fit = right.bytes <= context_.spec.memory / 2 && !context_.is_under_key;
    const uint64_t early = 2 * right.items + 3 * left_rows_so_far_ + 1;
    return std::min(would_fit ? early : UINT64_MAX, LeftMarks::kMaxRows);
}

std::vector<TempFile*> PartitionedJoin::stored_files(Side side) {
    return workspace_.open_files(workspace_.state().input, static_cast<uint32_t>(stored_as(side)));
}

RowStoreReader PartitionedJoin::read_stored(Side side, RowStoreReader::NextSlice next_slice) {
    return {stored_files(side),
            next_slice ? std::move(next_slice) : RowStoreReader::first_slices(slice_count_)};
}

bool PartitionedJoin::has_many_own_matches() {
    const size_t memory = share::kSample.of(working_memory());
    const PartitionSize size = workspace_.stored_size(Side::Left);
    RowSample sample;
    if (!sample.draw(stored_files(Side::Left), slice_count_, size, Side::Left, memory)) {
        return false;
    }
    std::vector<SetElement> elements;
    const ValueSource values = {sample.rows().size(),
                                [&](size_t at) { return sample.rows()[at].row.input(elements); }};
    return repays_stopping_early(context_, values, size.items, memory);
}

std::optional<PartitionedJoin::Rounds> PartitionedJoin::plan_rounds() {
    const JoinSpec& spec = context_.spec;
    if (!may_partition(spec, matchers_)) {
        return std::nullopt;
    }
    const size_t memory = working_memory();
    RowSample sample;
    for (const Side side : sides()) {
        // Sets are unpacked beside their rows.
        const size_t room =
            share::kSample.of(memory) / (compares_strings(spec.threshold.measure()) ? 1 : 2);
        if (!sample.draw(stored_files(side), slice_count_, workspace_.stored_size(stored_as(side)),
                         side, room / sides().size())) {
            return std::nullopt;
        }
    }
    const PartitionSurvey survey(spec, is_self_join(), matchers_, sample.rows(), memory);
    const PartitionSurvey::Estimate& estimate = survey.estimate();
    const double rounds =
        std::max(1.0, std::ceil(estimate.shuffled_bytes / estimate.bytes / cost::kCopiesInRound));
    // A row that has matched is not compared again, so few of its pairs need an owner.
    const bool spares_owners =
        context_.spec.one_match_is_enough && !is_self_join() && !survey.would_fit();
    const double cost = estimate.cost + (rounds - 1) * estimate.keys * cost::kKeyInRound -
                        (spares_owners ? estimate.cost_of_owners : 0);
    const bool is_preferred = !context_.is_under_key &&
                              (survey.would_fit() || spec.team != nullptr) &&
                              estimate.matches < cost::kFewMatchesPerRow * estimate.rows &&
                              matchers_.prefers_keys(survey.mean_size());
    const bool pays =
        rounds <= kMaxRounds && estimate.rows_of_largest_key < estimate.rows / 2 &&
        (is_preferred || cost < survey.cost_of_batches() + estimate.cost_of_candidates);
    if (!pays && (context_.is_under_key || spec.tuning.schedule != ScheduleChoice::Partitions)) {
        return std::nullopt;
    }
    const auto count = static_cast<uint32_t>(std::min<double>(rounds, kMaxRounds));
    const double in_memory =
        (estimate.shuffled_bytes + estimate.keys * Reducer::kMemoryPerKey) / count;
    const double wanted = in_memory / static_cast<double>(std::min(Reducer::capacity(memory) / 2,
                                                                   cost::kCachedPartition));
    const uint32_t team_size = workspace_.team_size();
    const double partitions = std::min<double>(
        std::max<double>(std::ceil(wanted), (team_size - 1) * kPartitionsPerMember),
        PartitionWriter::most_buffers(share::kPartitionBuffers.of(memory)));
    return Rounds{survey.plan(std::max(1U, static_cast<uint32_t>(partitions)), team_size), count};
}

void PartitionedJoin::decide() {
    reads_left_twice_ =
        right_ == nullptr && context_.spec.one_match_is_enough && has_many_own_matches();
    rounds_ = plan_rounds();
}

// One member decides for the team.
void PartitionedJoin::agree() {
    const std::string decision = workspace_.decide_once([&] {
        decide();
        std::string record(bytes_of(reads_left_twice_));
        return rounds_ ? record.append(bytes_of(rounds_->count)) + plan_to_record(rounds_->plan)
                       : record;
    });
    std::string_view record = decision;
    reads_left_twice_ = take<bool>(record);
    if (!record.empty()) {
        const auto count = take<uint32_t>(record);
        rounds_ = Rounds{plan_from_record(record), count};
    }
}

// A self-join finds each pair once, whichever way round it is wanted.
JoinContext PartitionedJoin::nested_context(size_t held, bool is_self_join) const {
    JoinContext inner = context_.nested(workspace_.memory() + held);
    if (is_self_join) {
        inner.spec.pair_order = PairOrder::Any;
    } else {
        inner.stops_at_first_match |= context_.spec.one_match_is_enough;
    }
    return inner;
}

void PartitionedJoin::write_round(const PartitionPlan& plan, KeyScheme& scheme, KeyRound round) {
    TeamState::Stage& stage = workspace_.state().rounds[round.number];
    PartitionWriter writer(workspace_.create_file(Workspace::kRoundFile), plan.partition_count,
                           plan.partition_count, share::kPartitionBuffers.of(working_memory()));
    Router router(plan, scheme, round);
    const bool stops_early = context_.spec.one_match_is_enough && !is_self_join();
    InterruptPacer pacer;
    for (const Side side : sides()) {
        uint32_t claimed = 0;
        RowStoreReader rows = read_stored(
            side, claim_slices(stage.next_slice[static_cast<size_t>(side)], slice_count_, claimed));
        while (const StoredRow row = rows.next()) {
            const bool is_done =
                side == Side::Left && stops_early && marks_->has(row.header().number);
            if (!row.is_null() && !is_done) {
                router.route(row, side, [&](uint32_t partition, const Record& record) {
                    record.write(writer.add(partition, record.size(), record.keys.size()));
                });
            }
            pacer.spend(16);
        }
    }
    writer.finish();
    context_.note_memory(workspace_.memory() + writer.memory());
}

// Each member removes its own files now. At the end of the query the leader would free them alone.
void PartitionedJoin::remove_stored_rows() {
    for (const Side side : sides()) {
        if (side == Side::Right || !context_.spec.returns_unmatched) {
            workspace_.remove_files(static_cast<uint32_t>(side));
        }
    }
}

void PartitionedJoin::finish_tasks(uint32_t done, uint32_t in_all) {
    finished_last_ |= done > 0 && (workspace_.state().tasks_done += done) == in_all;
}

Generator<ProbeResult> PartitionedJoin::join_by_keys(Rounds rounds) {
    const PartitionPlan& plan = rounds.plan;
    const std::unique_ptr<KeyScheme> scheme = make_key_scheme(plan.threshold, plan.layout);
    const uint32_t task_count = rounds.count * plan.partition_count;
    const uint64_t rows = workspace_.stored_size(Side::Left).items;
    JoinStatistics& statistics = context_.statistics;
    if (!context_.is_under_key) {
        statistics.filter_name = key_method_name(plan.layout.method);
        statistics.rows_in_all = left_rows_so_far_;
    }
    for (uint32_t round = 0; round < rounds.count; ++round) {
        TeamState::Stage& stage = workspace_.state().rounds[round];
        workspace_.write_stage(stage, [&] { write_round(plan, *scheme, {round, rounds.count}); });
        if (round + 1 == rounds.count) {
            remove_stored_rows();
        }

        JoinContext inner = nested_context(0, plan.is_self_join);
        inner.spec.memory = std::min(inner.spec.memory, working_memory());
        Reducer reducer(inner, matchers_, *scheme, nested_join_);
        for (uint32_t number; (number = stage.next_partition++) < plan.partition_count;) {
            if (!context_.is_under_key) {
                ++statistics.batches;
                statistics.rows_done =
                    left_rows_so_far_ - rows + rows * workspace_.state().tasks_done / task_count;
            }
            context_.host.report_progress(statistics);
            auto results = reducer.results(
                PartitionReader(workspace_.open_files(stage, Workspace::kRoundFile), number),
                [&] { workspace_.note_read(stage, plan.partition_count); });
            while (const ProbeResult* found = results.next()) {
                ProbeResult result = *found;
                result.is_symmetric = plan.is_self_join;
                co_yield result;
            }
            finish_tasks(1, task_count);
        }
        workspace_.wait_until_read(stage, plan.partition_count);
    }
    workspace_.remove_files(Workspace::kRoundFile);
}

// In a team, each member takes some of the left rows to all of the right ones.
Generator<ProbeResult> PartitionedJoin::join_in_batches() {
    std::atomic<uint32_t>& next_slice = workspace_.state().input.next_slice[0];
    if (next_slice >= slice_count_) {
        co_return;
    }
    const bool joins_itself = is_self_join() && context_.spec.team == nullptr;
    JoinContext inner =
        nested_context(2 * share::kRereadFile.of(context_.spec.memory), joins_itself);
    inner.spec.partition_depth = 0;
    uint32_t claimed = 0;
    RowStoreReader left = read_stored(Side::Left, claim_slices(next_slice, slice_count_, claimed));
    RowStoreReader right = read_stored(Side::Right);
    for (auto results = nested_join_(inner, left, joins_itself ? nullptr : &right);
         const ProbeResult* result = results.next();) {
        co_yield *result;
    }
    // Where no right row has a value, the left ones have not been read.
    while (left.next()) {
    }
    finish_tasks(claimed, slice_count_);
}

Generator<ProbeResult> PartitionedJoin::unmatched_rows() {
    RowStoreReader rows = read_stored(Side::Left);
    for (bool has_more = true; has_more;) {
        Batch unmatched(context_.spec.threshold.measure(), nullptr,
                        {.memory = std::min(working_memory() / 2, cost::kCachedPartition),
                         .keeps_nulls = true});
        for (bool has_room = true; has_room;) {
            const StoredRow row = rows.next();
            has_more = has_room = static_cast<bool>(row);
            if (row && !marks_->has(row.header().number)) {
                has_room = unmatched.add(
                    {{}, true, 0, row.header().order, row.payload(), row.header().number});
            }
        }
        const Meeting meeting = {.finished_left = &unmatched};
        co_yield ProbeResult{&meeting};
    }
}

}  // namespace simjoin
