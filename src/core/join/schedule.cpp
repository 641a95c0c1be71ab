#include "core/join/schedule.h"

#include "core/batch/density.h"
#include "core/batch/probe_queue.h"
#include "core/matcher/cost_model.h"
#include "core/matcher/memory_shares.h"
#include "core/partition/partitioned_join.h"
#include "core/rows/row_store.h"

namespace simjoin {
namespace {

// Chunks of probes start small, so that the first rows of the result come early.
constexpr size_t kFirstChunkRows = 64;
constexpr size_t kRowsThatStayInCache = 8192;

// To index a row anew costs about as much as to find it so many times.
constexpr uint64_t kNeedlessFindsPerRow = 16;

class FirstRows final : public RowSink {
  public:
    FirstRows(RowSink& sink, size_t count) : sink_(sink), count_(count) {}

    bool add(const InputRow& input) override { return sink_.add(input) && --count_ > 0; }

  private:
    RowSink& sink_;
    size_t count_;
};

}  // namespace

// A source whose first rows have been parked.
class Schedule::Resumed final : public RowSource {
  public:
    // `park` adds those rows to a sink, and returns whether the source has more.
    template <typename Park>
    Resumed(Schedule& schedule, RowSource& tail, Park park) : schedule_(schedule), tail_(tail) {
        const JoinSpec& spec = schedule.spec_;
        file_.emplace(share::kSide.of(spec.memory),
                      [&host = schedule.context_.host] { return host.make_file(); });
        RowStoreWriter writer(*file_, 1, share::kAside.of(spec.memory),
                              {spec.threshold.measure(), spec.equality});
        tail_has_more_ = park(writer);
        writer.finish();
        head_.emplace(std::vector<TempFile*>{&*file_}, RowStoreReader::first_slices(1));
        schedule.parked_memory_ += file_->memory();
    }

    bool is_all_parked() const { return !tail_has_more_; }

    bool read(RowSink& sink) override {
        if (head_ && !head_->read(sink)) {
            schedule_.parked_memory_ -= file_->memory();
            head_.reset();
            file_.reset();
        }
        return head_ || (tail_has_more_ = tail_has_more_ && tail_.read(sink));
    }

  private:
    Schedule& schedule_;
    std::optional<SpillingFile> file_;
    std::optional<RowStoreReader> head_;
    RowSource& tail_;
    bool tail_has_more_ = true;
};

// The sources as they stand once some of their rows have been read and parked.
struct Schedule::Inputs {
    RowSource* left;
    RowSource* right;
    std::optional<Resumed> peeked_left = {};
    std::optional<Resumed> parked_left = {};
    std::optional<Resumed> parked_right = {};
    bool may_index_left = true;
};

// Empties the indexed batch, whose rows came first from the source. Returns the source as it was.
RowSource* Schedule::park_batch(std::optional<Resumed>& parked, RowSource& source, bool has_more) {
    return &parked.emplace(*this, source, [&](RowSink& sink) {
        note_memory();
        matcher_.reset();
        indexed_->replay(sink);
        indexed_.reset();
        return has_more;
    });
}

Generator<ProbeResult> join_nested(JoinContext context, RowSource& left, RowSource* right) {
    Schedule schedule(context, left, right);
    for (auto results = schedule.results(); const ProbeResult* result = results.next();) {
        if (result->meeting->finished_left == nullptr) {
            co_yield *result;
        }
    }
}

Schedule::Schedule(const JoinContext& context, RowSource& left, RowSource* right)
    : context_(context),
      left_(left),
      right_(right),
      factory_(context.host.make_matchers(spec_, right == nullptr)) {
    SIMJOIN_ASSERT(right != nullptr || !spec_.indexed_side);
    context_.stops_at_first_match |= spec_.one_match_is_enough && right != nullptr;
    if (!context_.is_under_key) {
        context_.statistics.filter_name = factory_->filter_name();
    }
}

Schedule::~Schedule() = default;

LeftMarks* Schedule::marks() const {
    return partitioned_ ? partitioned_->marks() : nullptr;
}

// A similarity join is a hash join whose index is a matcher: one side is indexed, and each row of
// the other probes it. Nobody knows beforehand how large the sides are, so the choice is made by
// reading them. A side that turns out not to fit is parked, and is read again from there.
//
//   SelfInMemory   The one source fits. It is indexed, and probes its own index.
//   RightInMemory  The right side fits. It is indexed, and the left side streams past it.
//   LeftInMemory   Only the left side fits, so the two change places.
//   Partitions     Neither fits. The rows are stored and copied to the partitions of their keys,
//                  each of which is joined in memory (partitioned_join.h). The time follows the
//                  rows. This is also how a team shares a join, and it is faster than a single
//                  index that is far larger than the processor's cache.
//   Batches        Neither fits, and the measure has no keys, or a sample says that they would not
//                  pay. Both sides are sorted by block and size, and each batch of one is indexed
//                  for the stretch of the other that can match it.
//
// On return the index is built, or the rows are stored, or the inputs are ready to be sorted.
JoinStrategy Schedule::choose_strategy(Inputs& inputs) {
    const bool has_keys = may_partition(spec_, *factory_);
    const bool must_store =
        spec_.team != nullptr ||
        (has_keys && spec_.tuning.schedule == ScheduleChoice::Partitions && !context_.is_under_key);
    if (!must_store && right_ == nullptr && index_self(inputs)) {
        return JoinStrategy::SelfInMemory;
    }
    if (!must_store && right_ != nullptr) {
        if (spec_.indexed_side != Side::Left && index_right(inputs)) {
            return JoinStrategy::RightInMemory;
        }
        if (spec_.indexed_side != Side::Right && inputs.may_index_left && index_left(inputs)) {
            return JoinStrategy::LeftInMemory;
        }
    }
    // The stored rows also give left rows their marks, and a team its shares, even in batches.
    if (must_store || has_keys || spec_.tracks_left()) {
        partitioned_ = std::make_unique<PartitionedJoin>(context_, *factory_, join_nested,
                                                         *inputs.left, inputs.right);
        if (partitioned_->prepare()) {
            return JoinStrategy::Partitions;
        }
    }
    return JoinStrategy::Batches;
}

bool Schedule::index_self(Inputs& inputs) {
    const bool has_more = read_first_batch(left_, Side::Left);
    std::vector<SetElement> elements;
    const auto needs_two_copies = [&] {
        return spec_.one_match_is_enough &&
               repays_stopping_early(context_, values_of(*indexed_, elements),
                                     indexed_->values().count(), share::kSample.of(spec_.memory));
    };
    if (!has_more && !needs_two_copies() && index_if_it_fits(Side::Left)) {
        return true;
    }
    inputs.left = park_batch(inputs.parked_left, left_, has_more);
    return false;
}

bool Schedule::index_right(Inputs& inputs) {
    if (right_is_resident_) {
        return true;
    }
    bool has_more = read_first_batch(*right_, Side::Right);
    // Few left rows do not repay keys for all the right ones.
    if (has_more && indexed_->has_room()) {
        inputs.left = &inputs.peeked_left.emplace(*this, left_, [&](RowSink& sink) {
            FirstRows first(sink, cost::kValuesWorthAnIndex);
            return left_.read(first);
        });
        has_more = !inputs.peeked_left->is_all_parked() || right_->read(*indexed_);
    }
    right_is_resident_ = !has_more && index_if_it_fits(Side::Right);
    if (!right_is_resident_) {
        // Rows that fitted have asked for a filter that needs more room, and so for batches.
        inputs.may_index_left = has_more;
        inputs.right = park_batch(inputs.parked_right, *right_, has_more);
    }
    return right_is_resident_;
}

bool Schedule::index_left(Inputs& inputs) {
    const bool has_more = read_first_batch(*inputs.left, Side::Left);
    if (!has_more && index_if_it_fits(Side::Left)) {
        return true;
    }
    inputs.left = park_batch(inputs.parked_left, *inputs.left, has_more);
    return false;
}

Generator<Schedule::Step> Schedule::steps_of(JoinStrategy strategy, Inputs& inputs) {
    switch (strategy) {
        case JoinStrategy::SelfInMemory:
            return meet_itself();
        case JoinStrategy::RightInMemory:
            return stream_past_index(*inputs.left, Side::Left);
        case JoinStrategy::LeftInMemory:
            return stream_past_index(*inputs.right, Side::Right);
        case JoinStrategy::Batches:
            return inputs.right != nullptr ? merge_spools(*inputs.left, *inputs.right)
                                           : merge_with_itself(*inputs.left);
        case JoinStrategy::Partitions:
        case JoinStrategy::Undecided:
            break;
    }
    SIMJOIN_ASSERT(false);
    return {};
}

Generator<ProbeResult> Schedule::results() {
    parked_memory_ = 0;
    partitioned_.reset();
    Inputs inputs = {&left_, right_};
    const JoinStrategy strategy = choose_strategy(inputs);
    if (!context_.is_nested) {
        context_.statistics.strategy = strategy;
    }
    if (partitioned_) {
        for (auto results = partitioned_->results(); const ProbeResult* result = results.next();) {
            co_yield *result;
        }
        partitioned_.reset();
        co_return;
    }
    uint64_t needless_rows = 0;
    for (auto steps = steps_of(strategy, inputs); const Step* step = steps.next();) {
        if (step->finished_left != nullptr) {
            const Meeting meeting = {.finished_left = step->finished_left};
            co_yield ProbeResult{&meeting};
            continue;
        }
        const ValueTable& probes = step->probes->values();
        const bool drops_rows = context_.stops_at_first_match && step->left_is_indexed;
        for (uint32_t first = 0; first < probes.count();) {
            const Meeting meeting = {&*indexed_, &*matcher_, step->probes, step->left_is_indexed};
            const uint64_t most_needless = kNeedlessFindsPerRow * (indexed_->rows().size() + 16);
            ProbeQueue queue(context_, meeting, probes, right_ == nullptr,
                             step->counts_probes && !context_.is_under_key, first);
            for (std::span<const ProbeResult> results;
                 needless_rows < most_needless && !(results = queue.next()).empty();) {
                needless_rows += drops_rows ? queue.count_needless_rows() : 0;
                for (const ProbeResult& result : results) {
                    co_yield result;
                }
            }
            first = queue.position();
            note_memory();
            if (needless_rows >= most_needless) {
                drop_matched_rows();
                needless_rows = 0;
            }
        }
    }
}

// An indexed row cannot stop its search, so it leaves the index instead.
void Schedule::drop_matched_rows() {
    std::unique_ptr<Batch> all = std::move(indexed_);
    all->replay(start_indexed(Side::Left),
                [&](const Row& row) { return context_.has_matched(row); });
    all.reset();
    build_index(Side::Left);
}

// Returns whether more rows follow. It leaves room in the batch if keys may be better than an
// index.
bool Schedule::read_first_batch(RowSource& source, Side side) {
    Batch& batch = start_indexed(side);
    if (!may_partition(spec_, *factory_) || spec_.keeps_right_resident) {
        return source.read(batch);
    }
    batch.limit_values(cost::kValuesWorthAnIndex);
    const bool has_more = source.read(batch);
    batch.limit_values(SIZE_MAX);
    if (!has_more || !batch.has_room()) {
        return has_more;
    }
    std::vector<SetElement> elements;
    const bool prefers_keys = factory_->prefers_keys(batch.values().mean_size()) &&
                              !matches_are_dense(spec_, *factory_, values_of(batch, elements),
                                                 share::kSample.of(spec_.memory));
    return prefers_keys || source.read(batch);
}

Generator<Schedule::Step> Schedule::meet_itself() {
    note_progress(0, indexed_->rows().size());
    co_yield Step{&*indexed_};
    if (spec_.returns_unmatched) {
        co_yield Step{.finished_left = &*indexed_};
    }
}

Generator<Schedule::Step> Schedule::stream_past_index(RowSource& source, Side side) {
    // A large index is probed faster by many rows in sorted order, and a small one gains nothing.
    const size_t max_rows = std::min(
        spec_.max_chunk_rows, std::max<size_t>(indexed_->values().count(), kRowsThatStayInCache));
    const bool returns_probes = side == Side::Left && spec_.returns_unmatched;
    size_t chunk_rows = kFirstChunkRows;
    for (bool has_more = true; has_more && (indexed_->values().count() > 0 || returns_probes);) {
        has_more = source.read(start_probes(side, chunk_rows));
        co_yield meet_probes(side, true);
        if (side == Side::Left) {
            co_yield Step{.finished_left = &*probes_};
        }
        chunk_rows = std::min(4 * chunk_rows, max_rows);
    }
    if (side == Side::Right) {
        co_yield Step{.finished_left = &*indexed_};
    }
}

Generator<Schedule::Step> Schedule::merge_with_itself(RowSource& rows) {
    Spool spool = make_spool(rows);
    note_progress(0, spool.row_count());
    for (bool has_batches = true; has_batches;) {
        has_batches = spool.read(start_indexed(Side::Left));
        if (indexed_->values().count() == 0) {
            break;
        }
        build_index(Side::Left);
        co_yield Step{&*indexed_};

        // Earlier rows have met this batch already, as the indexed side.
        const int64_t last = spool.partners_of(indexed_->values(), spec_.threshold).last;
        spool.mark();
        for (bool has_probes = has_batches; has_probes;) {
            has_probes = spool.read(start_probes(Side::Right), last);
            co_yield meet_probes(Side::Right, false);
        }
        spool.restore();
    }
}

Generator<Schedule::Step> Schedule::merge_spools(RowSource& left_rows, RowSource& right_rows) {
    Spool left = make_spool(left_rows);
    Spool right = make_spool(right_rows);
    const Side side = spec_.indexed_side.value_or(Side::Right);
    const Side probe_side = side == Side::Right ? Side::Left : Side::Right;
    Spool& indexed = side == Side::Right ? right : left;
    Spool& probes = side == Side::Right ? left : right;
    note_progress(0, context_.statistics.rows_done + indexed.row_count());
    for (bool has_batches = true; has_batches;) {
        has_batches = indexed.read(start_indexed(side));
        const size_t row_count = indexed_->rows().size();
        if (indexed_->values().count() > 0) {
            build_index(side);
            const Spool::KeyRange partners =
                probes.partners_of(indexed_->values(), spec_.threshold);
            probes.advance_mark(partners.first);
            for (bool has_probes = true; has_probes && indexed_->values().count() > 0;) {
                has_probes = probes.read(start_probes(probe_side), partners.last);
                co_yield meet_probes(probe_side, false);
            }
        }
        note_progress(row_count);
    }
}

Batch& Schedule::start_indexed(Side side) {
    matcher_.reset();
    indexed_.reset();
    indexed_ = std::make_unique<Batch>(
        spec_.threshold.measure(), spec_.equality,
        Batch::Limits{share::kIndexed.of(spec_.memory), SIZE_MAX, factory_.get(),
                      side == Side::Left && spec_.returns_unmatched});
    return *indexed_;
}

Batch& Schedule::start_probes(Side side, size_t max_rows) {
    return probes_.emplace(
        spec_.threshold.measure(), spec_.equality,
        Batch::Limits{share::kProbes.of(spec_.memory), max_rows, nullptr,
                      side == Side::Left && spec_.returns_unmatched, &*indexed_blocks_});
}

void Schedule::build_index(Side side) {
    indexed_->seal(rank_of(side));
    indexed_blocks_.emplace(indexed_->values());
    const size_t room = share::kIndexed.of(spec_.memory);
    matcher_ = factory_->build(indexed_->values(), room - std::min(room, indexed_->memory()));
    if (!context_.is_under_key) {
        context_.statistics.filter_name = factory_->filter_name();
        ++context_.statistics.batches;
    }
    note_memory();
}

bool Schedule::index_if_it_fits(Side side) {
    build_index(side);
    if (factory_->wants_smaller_batches()) {
        matcher_.reset();
        context_.statistics.batches -= context_.is_under_key ? 0 : 1;
    }
    return matcher_ != nullptr;
}

Schedule::Step Schedule::meet_probes(Side side, bool counts_probes) {
    probes_->seal(rank_of(side));
    return {&*probes_, side == Side::Right, counts_probes};
}

Spool Schedule::make_spool(RowSource& source) {
    parked_memory_ += share::kSide.of(spec_.memory);
    note_memory();
    Spool spool(context_.host.make_sorter(share::kSide.of(spec_.memory)),
                {spec_.threshold.measure(), spec_.equality},
                factory_->probe_sizes() == ProbeSizes::NoLarger);
    source.read(spool);
    spool.sort();
    return spool;
}

RowRank Schedule::rank_of(Side side) const {
    if (spec_.pair_order == PairOrder::Any || right_ == nullptr) {
        return RowRank::Any;
    }
    return side == Side::Left ? RowRank::Earlier : RowRank::Later;
}

void Schedule::note_progress(uint64_t done, uint64_t in_all) {
    if (!context_.is_under_key) {
        context_.statistics.rows_done += done;
        context_.statistics.rows_in_all = std::max(context_.statistics.rows_in_all, in_all);
    }
}

// Matchers may build their index as they go, so this follows each meeting too.
void Schedule::note_memory() {
    context_.note_memory(parked_memory_ + (indexed_ ? indexed_->memory() : 0) +
                         (matcher_ ? matcher_->memory() : 0) + (probes_ ? probes_->memory() : 0));
}

}  // namespace simjoin
