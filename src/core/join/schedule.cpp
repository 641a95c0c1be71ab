#include "core/join/schedule.h"

#include "core/batch/density.h"
#include "core/batch/probe_queue.h"
#include "core/join/partitioned_join.h"
#include "core/rows/row_store.h"

namespace simjoin {
namespace {

// Memory is dealt out in eighths: one to the probes, one to each side's parked or sorted rows, and
// the rest to the indexed batch with its index.
size_t small_share(const JoinSpec& spec) {
    return spec.memory / 8;
}
size_t indexed_share(const JoinSpec& spec) {
    return spec.memory - 3 * small_share(spec);
}

// Chunks of probes start small, so that the first rows of the result come early.
constexpr size_t kFirstChunkRows = 64;
constexpr size_t kRowsThatStayInCache = 8192;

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
        file_.emplace(small_share(spec),
                      [&host = schedule.context_.host] { return host.make_file(); });
        RowStoreWriter writer(*file_, 1, small_share(spec) / 2,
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

// Empties the indexed batch, whose rows came first from the source.
Schedule::Resumed Schedule::park_batch(RowSource& source, bool has_more) {
    return {*this, source, [&](RowSink& sink) {
                note_memory();
                matcher_.reset();
                indexed_->replay(sink);
                indexed_.reset();
                return has_more;
            }};
}

Schedule::Schedule(const JoinContext& context, RowSource& left, RowSource* right)
    : context_(context),
      left_(left),
      right_(right),
      factory_(context.host.make_matchers(spec_, right == nullptr)) {
    if (!context_.is_part) {
        context_.statistics.filter_name = factory_->filter_name();
    }
}

Schedule::~Schedule() = default;

LeftMarks* Schedule::marks() const {
    return partitioned_ ? partitioned_->marks() : nullptr;
}

Generator<ProbeResult> Schedule::results() {
    parked_memory_ = 0;
    partitioned_.reset();
    const bool skips_batches =
        spec_.team != nullptr || (spec_.tuning.schedule == ScheduleChoice::Partitions &&
                                  may_partition(spec_, *factory_) && !context_.is_part);
    Generator<Step> steps;
    if (skips_batches) {
        steps = beyond_memory(left_, right_);
    } else if (spec_.indexed_side == Side::Left) {
        steps = left_first(left_, *right_, true);
    } else {
        steps = right_ == nullptr ? self_join() : two_sources();
    }
    while (const Step* step = steps.next()) {
        if (step->partitioned != nullptr) {
            for (auto results = step->partitioned->results();
                 const auto* result = results.next();) {
                co_yield *result;
            }
            continue;
        }
        if (step->finished_left != nullptr) {
            const Meeting meeting = {.finished_left = step->finished_left};
            co_yield ProbeResult{&meeting};
            continue;
        }
        Batch& probes = *step->probes;
        const Meeting meeting = {&*indexed_, matcher_.get(), &probes, step->left_is_indexed};
        ProbeQueue queue(context_, meeting, probes.values(), right_ == nullptr,
                         step->counts_probes && !context_.is_part);
        for (std::span<const ProbeResult> results; !(results = queue.next()).empty();) {
            for (const ProbeResult& result : results) {
                co_yield result;
            }
        }
        note_memory();
    }
}

// Returns whether more rows follow. It leaves room in the batch if keys may be better than an
// index.
bool Schedule::read_first_batch(RowSource& source, Side side) {
    Batch& batch = start_indexed(side);
    if (!may_partition(spec_, *factory_) || spec_.top > 0 || spec_.keeps_right_resident) {
        return source.read(batch);
    }
    batch.limit_values(kValuesWorthAnIndex);
    const bool has_more = source.read(batch);
    batch.limit_values(SIZE_MAX);
    if (!has_more || !batch.has_room()) {
        return has_more;
    }
    const bool prefers_keys = factory_->prefers_keys(batch.values().mean_size()) &&
                              !matches_are_dense(batch, spec_, *factory_, small_share(spec_));
    return prefers_keys || source.read(batch);
}

Generator<Schedule::Step> Schedule::self_join() {
    const bool has_more = read_first_batch(left_, Side::Left);
    if (!has_more && index_if_it_fits(Side::Left)) {
        note_progress(0, indexed_->rows().size());
        co_yield Step{&*indexed_};
        if (spec_.returns_unmatched) {
            co_yield Step{.finished_left = &*indexed_};
        }
        co_return;
    }
    Resumed rows = park_batch(left_, has_more);
    for (auto steps = beyond_memory(rows, nullptr); const Step* step = steps.next();) {
        co_yield *step;
    }
}

Generator<Schedule::Step> Schedule::two_sources() {
    bool right_has_more = false;
    std::optional<Resumed> peeked;
    if (!right_is_resident_) {
        right_has_more = read_first_batch(*right_, Side::Right);
        // Few left rows do not repay keys for all the right ones.
        if (right_has_more && indexed_->has_room()) {
            peeked.emplace(*this, left_, [&](RowSink& sink) {
                FirstRows first(sink, kValuesWorthAnIndex);
                return left_.read(first);
            });
            right_has_more = !peeked->is_all_parked() || right_->read(*indexed_);
        }
        right_is_resident_ = !right_has_more && index_if_it_fits(Side::Right);
    }
    RowSource& left_rows = peeked ? *peeked : left_;
    if (right_is_resident_) {
        if (indexed_->values().count() > 0 || spec_.returns_unmatched) {
            for (auto steps = stream_past_index(left_rows, Side::Left);
                 const Step* step = steps.next();) {
                co_yield *step;
            }
        }
        co_return;
    }

    Resumed right = park_batch(*right_, right_has_more);
    // The best matches of a left row can be picked only while it is the probe.
    const bool may_index_left = right_has_more && spec_.top == 0 && !spec_.indexed_side;
    for (auto steps = left_first(left_rows, right, may_index_left);
         const Step* step = steps.next();) {
        co_yield *step;
    }
}

// For a right side that is not to be indexed whole.
Generator<Schedule::Step> Schedule::left_first(RowSource& left_rows, RowSource& right,
                                               bool may_be_indexed) {
    const bool left_has_more = read_first_batch(left_rows, Side::Left);
    if (!left_has_more && may_be_indexed && index_if_it_fits(Side::Left)) {
        if (indexed_->values().count() > 0) {
            for (auto steps = stream_past_index(right, Side::Right);
                 const Step* step = steps.next();) {
                co_yield *step;
            }
        }
        co_yield Step{.finished_left = &*indexed_};
        co_return;
    }

    Resumed left = park_batch(left_rows, left_has_more);
    for (auto steps = beyond_memory(left, &right); const Step* step = steps.next();) {
        co_yield *step;
    }
}

Generator<Schedule::Step> Schedule::stream_past_index(RowSource& source, Side side) {
    // A large index is probed faster by many rows in sorted order, and a small one gains nothing.
    const size_t max_rows = std::min(
        spec_.max_chunk_rows, std::max<size_t>(indexed_->values().count(), kRowsThatStayInCache));
    size_t chunk_rows = kFirstChunkRows;
    for (bool has_more = true; has_more;) {
        has_more = source.read(start_probes(side, chunk_rows));
        co_yield meet_probes(side, true);
        if (side == Side::Left) {
            co_yield Step{.finished_left = &*probes_};
        }
        chunk_rows = std::min(4 * chunk_rows, max_rows);
    }
}

// A partitioned join also keeps the marks of left rows, and shares work with a team, so it is the
// way to spools for those joins too.
Generator<Schedule::Step> Schedule::beyond_memory(RowSource& left, RowSource* right) {
    if (may_partition(spec_, *factory_) || spec_.tracks_left() || spec_.team != nullptr) {
        partitioned_ = std::make_unique<PartitionedJoin>(context_, *factory_, left, right);
        co_yield Step{.partitioned = partitioned_.get()};
        partitioned_.reset();
        co_return;
    }
    Spool left_spool = make_spool(left);
    std::optional<Spool> right_spool;
    Generator<Step> steps;
    if (right != nullptr) {
        steps = merge_spools(left_spool, right_spool.emplace(make_spool(*right)));
    } else {
        steps = merge_with_itself(left_spool);
    }
    while (const Step* step = steps.next()) {
        co_yield *step;
    }
}

Generator<Schedule::Step> Schedule::merge_with_itself(Spool& spool) {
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

Generator<Schedule::Step> Schedule::merge_spools(Spool& left, Spool& right) {
    const Side side = spec_.indexed_side.value_or(Side::Right);
    const Side probe_side = side == Side::Right ? Side::Left : Side::Right;
    Spool& indexed = side == Side::Right ? right : left;
    Spool& probes = side == Side::Right ? left : right;
    note_progress(0, context_.statistics.rows_done + indexed.row_count());
    for (bool has_batches = true; has_batches;) {
        has_batches = indexed.read(start_indexed(side));
        if (indexed_->values().count() > 0) {
            build_index(side);
            const Spool::KeyRange partners =
                probes.partners_of(indexed_->values(), spec_.threshold);
            probes.advance_mark(partners.first);
            for (bool has_probes = true; has_probes;) {
                has_probes = probes.read(start_probes(probe_side), partners.last);
                co_yield meet_probes(probe_side, false);
            }
        }
        note_progress(indexed_->rows().size());
    }
}

Batch& Schedule::start_indexed(Side side) {
    matcher_.reset();
    return indexed_.emplace(spec_.threshold.measure(), spec_.equality,
                            Batch::Limits{indexed_share(spec_), SIZE_MAX, factory_.get(),
                                          side == Side::Left && spec_.returns_unmatched});
}

Batch& Schedule::start_probes(Side side, size_t max_rows) {
    return probes_.emplace(
        spec_.threshold.measure(), spec_.equality,
        Batch::Limits{small_share(spec_), max_rows, nullptr,
                      side == Side::Left && spec_.returns_unmatched, &*indexed_blocks_});
}

void Schedule::build_index(Side side) {
    indexed_->seal(rank_of(side));
    indexed_blocks_.emplace(indexed_->values());
    const size_t share = indexed_share(spec_);
    matcher_ = factory_->build(indexed_->values(), share - std::min(share, indexed_->memory()));
    if (!context_.is_part) {
        context_.statistics.filter_name = factory_->filter_name();
        ++context_.statistics.batches;
    }
    note_memory();
}

bool Schedule::index_if_it_fits(Side side) {
    build_index(side);
    if (factory_->wants_smaller_batches()) {
        matcher_.reset();
        context_.statistics.batches -= context_.is_part ? 0 : 1;
    }
    return matcher_ != nullptr;
}

Schedule::Step Schedule::meet_probes(Side side, bool counts_probes) {
    probes_->seal(rank_of(side));
    return {&*probes_, side == Side::Right, counts_probes};
}

Spool Schedule::make_spool(RowSource& source) {
    parked_memory_ += small_share(spec_);
    note_memory();
    Spool spool(context_.host.make_sorter(small_share(spec_)),
                {spec_.threshold.measure(), spec_.equality},
                factory_->probe_sizes() == ProbeSizes::NoLarger);
    source.read(spool);
    spool.sort();
    return spool;
}

RowRank Schedule::rank_of(Side side) const {
    // Among the many values that score 0, `top` takes those with the earliest rows.
    if (spec_.top > 0 && spec_.threshold.measure() == Measure::TfIdf) {
        return side == Side::Right ? RowRank::Earlier : RowRank::Any;
    }
    if (spec_.pair_order == PairOrder::Any || right_ == nullptr) {
        return RowRank::Any;
    }
    return side == Side::Left ? RowRank::Earlier : RowRank::Later;
}

void Schedule::note_progress(uint64_t done, uint64_t in_all) {
    if (!context_.is_part) {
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
