#include "core/nearest/top_join.h"

#include "core/rows/row_store.h"

namespace simjoin {
namespace {

// So few rows are compared with every right row in less time than another pass over those takes.
constexpr uint64_t kFewRows = 32;

// Left rows that are about a tenth of the right rows which fit in memory meet every batch of those
// in less time than sorting them would take.
constexpr size_t kMemoryPerRowOfFew = 2048;

// Partitions write every right row once for each of its keys, which few left rows do not repay.
constexpr uint64_t kShareWorthPartitions = 8;

bool has_enough_rows(Batch& rows, std::span<const Match> matches, size_t wanted) {
    size_t count = 0;
    for (size_t i = 0; i < matches.size() && count < wanted; ++i) {
        count += rows.rows_of(matches[i].value).size();
    }
    return count >= wanted;
}

}  // namespace

// A side that is read once for each rung, less the rows that are done.
class TopJoin::StoredSide final : public StoredRowSource, public RowSink {
  public:
    StoredSide(const JoinSpec& spec, JoinHost& host)
        : rows_(
              share::kRereadFile.of(spec.memory), [&host] { return host.make_file(); },
              RowEncoder(spec.threshold.measure(), spec.equality)) {}

    bool add(const InputRow& row) override {
        if (!row.is_null) {
            rows_.add(row);
            largest_size_ = std::max<size_t>(largest_size_, row.value.size());
            has_blocks_ |= remaining_++ > 0 && row.block != last_block_;
            last_block_ = row.block;
        }
        return true;
    }

    void rewind() { rows_.rewind(); }

    StoredRow next() override {
        for (;; pacer_.spend()) {
            const StoredRow row = rows_.next();
            if (!row || !is_done(row.header().order)) {
                return row;
            }
        }
    }

    void set_done(int64_t row) {
        is_done_.resize(std::max<size_t>(is_done_.size(), row + 1));
        is_done_[row] = true;
        --remaining_;
    }

    uint64_t remaining() const { return remaining_; }
    uint32_t largest_size() const { return std::min<size_t>(largest_size_, kMaxValueSize); }
    bool has_blocks() const { return has_blocks_; }

  private:
    bool is_done(int64_t row) const {
        return static_cast<size_t>(row) < is_done_.size() && is_done_[row];
    }

    ParkedRows rows_;
    size_t largest_size_ = 0;
    uint64_t remaining_ = 0;
    uint32_t last_block_ = 0;
    bool has_blocks_ = false;
    std::vector<bool> is_done_;
    InterruptPacer pacer_;
};

TopJoin::TopJoin(const JoinSpec& spec, JoinHost& host, RowSource& left, RowSource* right)
    : context_{spec, host, statistics_}, left_(left), right_(right) {
    SIMJOIN_ASSERT(spec.top == 0 || (right != nullptr && right != &left));
    if (spec.top == 0) {
        engine_.emplace(spec, host, left, right);
    }
}

Generator<RowPair> TopJoin::best_pairs() {
    if (ladder_) {
        return climb_in_memory();
    }
    const Measure measure = spec_.threshold.measure();
    const size_t room = share::kResident.of(spec_.memory);
    const bool has_more =
        right_->read(resident_.emplace(measure, spec_.equality, Batch::Limits{room}));
    std::vector<Threshold> tight = tight_rungs(spec_, context_.host, *resident_);
    if (!has_more) {
        resident_->seal(rank_for_top(measure));
        ladder_.emplace(spec_, context_.host, resident_->values(), tight,
                        room - std::min(room, resident_->memory()));
    }
    if (has_more || !ladder_->each_rung_fits()) {
        ladder_.reset();
        return climb_in_files(std::move(tight), has_more);
    }
    statistics_.strategy = JoinStrategy::RightInMemory;
    ++statistics_.batches;
    return climb_in_memory();
}

Generator<RowPair> TopJoin::climb_in_memory() {
    const Measure measure = spec_.threshold.measure();
    RankedRows ranked;
    for (bool has_more = resident_->values().count() > 0; has_more;) {
        Batch chunk(measure, spec_.equality,
                    {share::kAside.of(spec_.memory), spec_.max_chunk_rows});
        has_more = left_.read(chunk);
        chunk.seal(RowRank::Any);
        for (auto climb = ladder_->climb(chunk.values(), 0, statistics_);
             const MatcherLadder::Found* found = climb.next();) {
            context_.host.report_progress(statistics_);
            if (found->rung + 1 < ladder_->size() &&
                !has_enough_rows(*resident_, found->matches, spec_.top)) {
                continue;
            }
            found->is_satisfied = true;
            ranked.assign(measure, *resident_, found->matches);
            const std::span<const RankedRow> best = ranked.take_best(spec_.top);
            for (Row& left : chunk.rows_of(found->probe)) {
                ++statistics_.rows_done;
                for (const auto& [right, score] : best) {
                    check_interrupts();
                    co_yield RowPair{&left, right, score};
                }
            }
        }
        context_.note_memory(resident_->memory() + ladder_->memory() + chunk.memory());
    }
}

Generator<RowPair> TopJoin::climb_in_files(std::vector<Threshold> rungs, bool right_has_more) {
    StoredSide right(spec_, context_.host);
    resident_->replay(right);
    resident_.reset();
    if (right_has_more) {
        right_->read(right);
    }
    StoredSide left(spec_, context_.host);
    left_.read(left);

    std::ranges::copy(rungs_up_to(spec_.threshold, right.largest_size()),
                      std::back_inserter(rungs));
    for (size_t rung = 0; rung < rungs.size() && left.remaining() > 0; ++rung) {
        rung = left.remaining() <= kFewRows ? rungs.size() - 1 : rung;
        for (auto lists = join_rung(rungs[rung], left, right);
             const Shortlist* list = lists.next();) {
            if (list->is_full() || rung + 1 == rungs.size()) {
                left.set_done(list->order());
                for (auto pairs = list->pairs(); const RowPair* pair = pairs.next();) {
                    co_yield *pair;
                }
            }
        }
    }
}

Generator<Shortlist> TopJoin::join_rung(Threshold rung, StoredSide& left, StoredSide& right) {
    JoinContext inner = context_;
    JoinSpec& spec = inner.spec;
    spec.threshold = rung;
    const auto set_aside = [&](size_t memory) {
        spec.memory -= memory;
        inner.outer_memory += memory;
    };
    set_aside(2 * share::kRereadFile.of(spec_.memory));
    left.rewind();
    right.rewind();

    const bool has_few_rows = left.remaining() < spec.memory / kMemoryPerRowOfFew;
    std::optional<Spool> sorted_left;
    std::optional<Spool> sorted_right;
    Generator<Shortlist> lists;
    if (!has_few_rows && !prunes_by_top(rung.measure())) {
        set_aside(share::kAside.of(spec_.memory));
        if (spec.tuning.schedule == ScheduleChoice::Auto &&
            left.remaining() < right.remaining() / kShareWorthPartitions) {
            spec.tuning.schedule = ScheduleChoice::Batches;
        }
        lists = best_by_join(inner, left, right);
    } else if (!has_few_rows && right.has_blocks()) {
        const auto sort = [&](std::optional<Spool>& spool, RowSource& rows) {
            set_aside(share::kSide.of(spec_.memory));
            rows.read(spool.emplace(inner.host.make_sorter(share::kSide.of(spec_.memory)),
                                    RowEncoder(rung.measure(), spec.equality), false));
            spool->sort();
        };
        sort(sorted_left, left);
        sort(sorted_right, right);
        lists = best_by_passes(inner, *sorted_left, *sorted_right, true);
    } else {
        lists = best_by_passes(inner, left, right, false);
    }
    while (const Shortlist* list = lists.next()) {
        co_yield *list;
    }
}

}  // namespace simjoin
