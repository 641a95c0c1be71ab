#include "core/join/tightening_join.h"

#include <string>
#include <utility>

#include "core/join/ranked_rows.h"
#include "core/join/top_matches.h"
#include "core/rows/row_store.h"

namespace simjoin {
namespace {

// For each of: the left rows at one rung, those that go on to the next, and each stored side.
size_t side_share(const JoinSpec& spec) {
    return spec.memory / 16;
}

// So few rows are compared with every right row in less time than another pass over those takes.
constexpr uint64_t kFewRows = 32;

// Left rows that are about a tenth of the right rows which fit in memory meet every part of those
// in less time than sorting them would take.
constexpr size_t kMemoryPerRowOfFew = 2048;

// Partitions write every right row once for each of its keys, which few left rows do not repay.
constexpr uint64_t kShareWorthPartitions = 8;

void copy_rows(Batch& from, uint32_t value, Batch& to, std::vector<SetElement>& elements) {
    InputRow input;
    input.value = from.value_of(value, elements);
    input.block = from.block_of(value);
    for (const Row& row : from.rows_of(value)) {
        input.order = row.order();
        input.payload = row.payload();
        to.add(input);
    }
}

bool has_enough_rows(Batch& rows, std::span<const Match> matches, size_t wanted) {
    size_t count = 0;
    for (size_t i = 0; i < matches.size() && count < wanted; ++i) {
        count += rows.rows_of(matches[i].value).size();
    }
    return count >= wanted;
}

// A source that ends when its reader is full, and so always fits.
struct FittingPart final : RowSource {
    explicit FittingPart(RowSource& source) : whole(source) {}

    bool read(RowSink& sink) override {
        is_last = !whole.read(sink);
        return false;
    }

    RowSource& whole;
    bool is_last = false;
};

}  // namespace

// A side that is read once for each rung, less the rows that are done.
class TighteningJoin::StoredSide final : public StoredRowSource, public RowSink {
  public:
    StoredSide(const JoinSpec& spec, JoinHost& host)
        : file_(side_share(spec) / 2, [&host] { return host.make_file(); }),
          writer_(std::in_place, file_, 1, side_share(spec) / 2,
                  RowEncoder(spec.threshold.measure(), spec.equality)) {}

    bool add(const InputRow& row) override {
        if (!row.is_null) {
            writer_->add(row);
            largest_size_ = std::max<size_t>(largest_size_, row.value.size());
            ++remaining_;
        }
        return true;
    }

    void finish() {
        writer_->finish();
        writer_.reset();
    }

    void rewind() {
        reader_.emplace(std::vector<TempFile*>{&file_}, RowStoreReader::first_slices(1));
    }

    StoredRow next() override {
        for (;; pacer_.spend()) {
            const StoredRow row = reader_->next();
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

  private:
    bool is_done(int64_t row) const {
        return static_cast<size_t>(row) < is_done_.size() && is_done_[row];
    }

    SpillingFile file_;
    std::optional<RowStoreWriter> writer_;
    std::optional<RowStoreReader> reader_;
    size_t largest_size_ = 0;
    uint64_t remaining_ = 0;
    std::vector<bool> is_done_;
    InterruptPacer pacer_;
};

bool TighteningJoin::suits(const JoinSpec& spec) {
    // The matcher of weighted sets prunes by itself.
    return spec.top > 0 && spec.threshold.measure() != Measure::TfIdf &&
           rungs_up_to(spec.threshold, kMaxValueSize).size() > 1;
}

std::unique_ptr<Batch> TighteningJoin::make_chunk() const {
    return std::make_unique<Batch>(spec_.threshold.measure(), spec_.equality,
                                   Batch::Limits{side_share(spec_), spec_.max_chunk_rows});
}

Generator<RowPair> TighteningJoin::pairs() {
    if (!ladder_) {
        const size_t share = spec_.memory - 2 * side_share(spec_);
        resident_.emplace(spec_.threshold.measure(), spec_.equality, Batch::Limits{share});
        const bool has_more = right_.read(*resident_);
        if (!has_more) {
            resident_->seal(RowRank::Any);
            ladder_.emplace(spec_, host_, resident_->values(),
                            share - std::min(share, resident_->memory()));
        }
        if (has_more || !ladder_->each_rung_fits()) {
            ladder_.reset();
            for (auto found = climb_in_files(has_more); const RowPair* pair = found.next();) {
                co_yield *pair;
            }
            co_return;
        }
        ++statistics_.batches;
    }
    for (bool has_more = resident_->values().count() > 0; has_more;) {
        std::unique_ptr<Batch> chunk = make_chunk();
        has_more = left_.read(*chunk);
        for (auto found = climb_in_memory(std::move(chunk)); const RowPair* pair = found.next();) {
            co_yield *pair;
        }
    }
}

Generator<RowPair> TighteningJoin::climb_in_memory(std::unique_ptr<Batch> chunk) {
    std::vector<Match> matches;
    std::vector<SetElement> elements;
    RankedRows ranked;
    std::vector<RankedRows::Ranked> best;
    for (size_t rung = 0; rung < ladder_->size() && chunk->values().count() > 0; ++rung) {
        const bool is_last = rung + 1 == ladder_->size();
        std::unique_ptr<Batch> unsatisfied = make_chunk();
        chunk->seal(RowRank::Any);
        Matcher& matcher = ladder_->matcher(rung, statistics_);
        matcher.begin(chunk->values());
        for (const SizeClass& probes : chunk->values().classes()) {
            const bool can_match = matcher.begin_class(probes);
            for (uint32_t value = probes.begin; value < probes.end; ++value) {
                check_interrupts();
                host_.report_progress(statistics_);
                matches.clear();
                if (can_match) {
                    matcher.probe(value, matches, statistics_.filter);
                }
                if (!is_last && !has_enough_rows(*resident_, matches, spec_.top)) {
                    copy_rows(*chunk, value, *unsatisfied, elements);
                    continue;
                }
                ranked.assign(spec_.threshold.measure(), *resident_, matches);
                for (best.clear(); best.size() < spec_.top && !ranked.empty();) {
                    append(best, ranked.take());
                }
                for (Row& left : chunk->rows_of(value)) {
                    ++statistics_.rows_done;
                    for (const auto& [right, score] : best) {
                        check_interrupts();
                        co_yield RowPair{&left, right, score};
                    }
                }
            }
        }
        statistics_.peak_memory =
            std::max(statistics_.peak_memory, resident_->memory() + ladder_->memory() +
                                                  chunk->memory() + unsatisfied->memory());
        chunk = std::move(unsatisfied);
    }
}

Generator<RowPair> TighteningJoin::climb_in_files(bool right_has_more) {
    StoredSide right(spec_, host_);
    resident_->replay(right);
    resident_.reset();
    if (right_has_more) {
        right_.read(right);
    }
    right.finish();
    StoredSide left(spec_, host_);
    left_.read(left);
    left.finish();

    const std::vector<Threshold> rungs = rungs_up_to(spec_.threshold, right.largest_size());
    for (size_t rung = 0; rung < rungs.size() && left.remaining() > 0; ++rung) {
        rung = left.remaining() <= kFewRows ? rungs.size() - 1 : rung;
        for (auto found = join_rung(rungs[rung], rung + 1 == rungs.size(), left, right);
             const RowPair* pair = found.next();) {
            co_yield *pair;
        }
    }
}

Generator<RowPair> TighteningJoin::join_with(const JoinSpec& spec, StoredSide& left,
                                             RowSource& right) {
    left.rewind();
    JoinEngine engine(spec, host_, left, &right);
    for (auto found = top_matches(engine); const RowPair* pair = found.next();) {
        co_yield *pair;
    }
    const JoinStatistics& work = engine.statistics();
    statistics_.filter.candidates += work.filter.candidates;
    statistics_.filter.verified += work.filter.verified;
    statistics_.filter_name = work.filter_name;
    statistics_.batches += work.batches;
    statistics_.peak_memory =
        std::max(statistics_.peak_memory, work.peak_memory + 3 * side_share(spec_));
}

Generator<RowPair> TighteningJoin::join_with_parts(const JoinSpec& spec, StoredSide& left,
                                                   StoredSide& right) {
    for (FittingPart part(right); !part.is_last;) {
        for (auto found = join_with(spec, left, part); const RowPair* pair = found.next();) {
            co_yield *pair;
        }
    }
}

// A row's matches come together, and are held back until there are enough of them.
Generator<RowPair> TighteningJoin::join_rung(const Threshold& rung, bool is_last, StoredSide& left,
                                             StoredSide& right) {
    struct Held {
        int64_t order;
        std::string payload;
        double score;
    };
    JoinSpec spec = spec_;
    spec.threshold = rung;
    spec.memory -= 3 * side_share(spec_);
    if (spec.tuning.schedule == ScheduleChoice::Auto &&
        left.remaining() < right.remaining() / kShareWorthPartitions) {
        spec.tuning.schedule = ScheduleChoice::Batches;
    }
    right.rewind();
    Generator<RowPair> found =
        left.remaining() < spec.memory / kMemoryPerRowOfFew
            ? best_of_parts(join_with_parts(spec, left, right), host_, spec, [] { return false; })
            : join_with(spec, left, right);

    std::vector<Held> held;
    int64_t held_for = 0;
    while (const RowPair* pair = found.next()) {
        if (is_last) {
            co_yield *pair;
            continue;
        }
        if (std::exchange(held_for, pair->left->order()) != pair->left->order()) {
            held.clear();
        }
        held.push_back({pair->right->order(), std::string(pair->right->payload()), pair->score});
        if (held.size() == spec_.top) {
            left.set_done(held_for);
            for (const Held& match : held) {
                const Row row(match.order, match.payload);
                check_interrupts();
                co_yield RowPair{pair->left, &row, match.score};
            }
        }
    }
}

}  // namespace simjoin
