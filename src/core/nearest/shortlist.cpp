#include "core/nearest/shortlist.h"

#include <tuple>

#include "core/base/error.h"
#include "core/batch/probe_queue.h"
#include "core/nearest/ladder.h"
#include "core/rows/row_store.h"

namespace simjoin {
namespace {

// A record must fit a row's payload, and one allocation of the server.
constexpr size_t kMaxRecordSize = size_t{1} << 29;

struct [[gnu::packed]] ListedMatch {
    double score;
    int64_t order;
    uint32_t payload_size;
};

ListedMatch first_of(std::string_view matches) {
    return take<ListedMatch>(matches);
}

}  // namespace

void Shortlist::start(const Row& left) {
    order_ = left.order();
    record_ = bytes_of(Header{0, 0, static_cast<uint32_t>(left.payload().size())});
    record_ += left.payload();
}

void Shortlist::resume(int64_t order, std::string_view record) {
    order_ = order;
    record_ = record;
}

void Shortlist::add(std::span<const RankedRow> matches) {
    offered_.clear();
    for (const auto& [row, score] : matches) {
        const auto size = static_cast<uint32_t>(row->payload().size());
        offered_ += bytes_of(ListedMatch{score, row->order(), size});
        offered_ += row->payload();
    }
    merge_matches(offered_);
}

void Shortlist::merge(std::string_view record) {
    merge_matches(matches_of(record));
}

void Shortlist::merge_matches(std::string_view offered) {
    if (offered.empty()) {
        return;
    }
    const auto rank_of_first = [&](std::string_view matches) {
        const ListedMatch match = first_of(matches);
        return std::tuple(as_cost(measure_, match.score), int64_t{match.order});
    };
    Header header = header_of(record_);
    std::string_view held = matches_of(record_);
    merged_.assign(record_, 0, record_.size() - held.size());
    InterruptPacer pacer;
    for (header.count = 0; header.count < top_ && !(held.empty() && offered.empty());
         ++header.count) {
        const bool takes_held =
            offered.empty() || (!held.empty() && rank_of_first(held) < rank_of_first(offered));
        std::string_view& matches = takes_held ? held : offered;
        const ListedMatch match = first_of(matches);
        merged_ += take_bytes(matches, sizeof match + match.payload_size);
        header.last_score = match.score;
        pacer.spend(4);
    }
    if (merged_.size() > kMaxRecordSize) {
        throw Error(ErrorKind::LimitExceeded,
                    "the top matches of one row take more than " +
                        std::to_string(kMaxRecordSize >> 20) + " MB",
                    "Lower top, or leave it out.");
    }
    bytes_of(header).copy(merged_.data(), sizeof header);
    record_.swap(merged_);
}

Generator<RowPair> Shortlist::pairs() const {
    // The payloads are copied for the sake of their alignment.
    const std::string left_payload(record_, sizeof(Header), header_of(record_).payload_size);
    Row left(order_, left_payload);
    std::string payload;
    for (std::string_view matches = matches_of(record_); !matches.empty();) {
        const auto match = take<ListedMatch>(matches);
        payload = take_bytes(matches, match.payload_size);
        const Row right(match.order, payload);
        check_interrupts();
        co_yield RowPair{&left, &right, match.score};
    }
}

void ShortlistSorter::add(const Shortlist& list) {
    constexpr int64_t kMostListsPerRow = 4;
    constexpr int64_t kLeastRows = 256;
    if (!sorter_) {
        sorter_ = host_.make_sorter(memory_);
    }
    sorter_->add(list.order(), list.record());
    last_order_ = std::max(last_order_, list.order());
    if (++list_count_ / kMostListsPerRow > last_order_ + kLeastRows) {
        for (auto lists = merged(); const Shortlist* one = lists.next();) {
            add(*one);
        }
    }
}

Generator<Shortlist> ShortlistSorter::merged() {
    const std::unique_ptr<Sorter> sorter = std::move(sorter_);
    list_count_ = 0;
    if (!sorter) {
        co_return;
    }
    sorter->sort();
    Shortlist list(measure_, top_);
    int64_t order = 0;
    std::string_view record;
    for (bool has_more = sorter->next(order, record); has_more;) {
        list.resume(order, record);
        while ((has_more = sorter->next(order, record)) && order == list.order()) {
            list.merge(record);
            check_interrupts();
        }
        co_yield list;
    }
}

Generator<Shortlist> best_by_join(JoinContext context, RowSource& left, RowSource& right) {
    const Measure measure = context.spec.threshold.measure();
    const uint32_t top = context.spec.top;
    // The best matches of a row can be picked only while it is the probe.
    context.spec.indexed_side = Side::Right;
    context.spec.keeps_right_resident = true;
    Shortlist list(measure, top);
    ShortlistSorter sorter(measure, top, context.host, share::kAside.of(context.spec.memory));
    {
        Schedule schedule(context, left, &right);
        RankedRows ranked;
        for (auto results = schedule.results(); const ProbeResult* result = results.next();) {
            if (result->matches.empty()) {
                continue;
            }
            ranked.assign(measure, *result->meeting->indexed, result->matches);
            const std::span<const RankedRow> best = ranked.take_best(top);
            for (const Row& row : result->probe_rows) {
                list.start(row);
                list.add(best);
                if (schedule.right_is_resident()) {
                    co_yield list;
                } else {
                    sorter.add(list);
                }
            }
        }
    }
    for (auto lists = sorter.merged(); const Shortlist* one = lists.next();) {
        co_yield *one;
    }
}

Generator<Shortlist> best_by_passes(JoinContext context, RowSource& left, RowSource& right,
                                    bool are_sorted) {
    const JoinSpec& spec = context.spec;
    const Measure measure = spec.threshold.measure();
    const size_t chunk_memory = share::kProbes.of(spec.memory);
    const size_t file_memory = share::kRereadFile.of(spec.memory);
    const size_t batch_memory = spec.memory - chunk_memory - 2 * file_memory;
    const auto open_file = [&] { return context.host.make_file(); };
    const std::unique_ptr<MatcherFactory> matchers = context.host.make_matchers(spec, false);
    context.statistics.strategy = JoinStrategy::Batches;

    Shortlist list(measure, spec.top);
    RankedRows ranked;
    std::vector<Match> matches;
    std::vector<SetElement> elements;
    // Each pass reads one of these, and writes the other.
    std::array<ParkedRows, 2> files = {{{file_memory, open_file, {measure, spec.equality}},
                                        {file_memory, open_file, {measure, spec.equality}}}};
    ParkedRows* waiting = nullptr;
    bool left_has_more = true;
    bool right_has_more = true;
    uint32_t last_left_block = 0;
    for (size_t pass = 0; right_has_more; ++pass) {
        Batch batch(measure, spec.equality, {batch_memory, SIZE_MAX, matchers.get()});
        right_has_more = right.read(batch);
        batch.seal(rank_for_top(measure));
        const uint32_t count = batch.values().count();
        const uint32_t last_block = count > 0 ? batch.block_of(count - 1) : 0;
        const std::unique_ptr<Matcher> matcher =
            matchers->build(batch.values(), batch_memory - std::min(batch_memory, batch.memory()));
        ++context.statistics.batches;

        ParkedRows* next = &files[pass % 2];
        next->clear();
        while (waiting || (left_has_more && (!are_sorted || last_left_block <= last_block))) {
            Batch chunk(measure, spec.equality, {chunk_memory});
            const bool has_waited = waiting != nullptr;
            if (!has_waited) {
                left_has_more = left.read(chunk);
            } else if (!waiting->read(chunk)) {
                waiting = nullptr;
            }
            chunk.seal(RowRank::Any);
            Prober prober(*matcher, chunk.values());
            for (uint32_t value = 0; value < chunk.values().count(); ++value) {
                const auto load = [&](const Row& row) {
                    has_waited ? list.resume(row.order(), row.payload()) : list.start(row);
                };
                const std::span<const Row> rows = chunk.rows_of(value);
                load(rows.front());
                context.host.report_progress(context.statistics);
                matcher->raise_bar(list.is_full() ? list.last_score() : spec.threshold.limit());
                matches.clear();
                prober.probe(value, matches, context.statistics.filter);
                ranked.assign(measure, batch, matches);
                const std::span<const RankedRow> best = ranked.take_best(spec.top);

                const uint32_t block = chunk.block_of(value);
                last_left_block = std::max(last_left_block, block);
                const bool is_finished = !right_has_more || (are_sorted && block < last_block);
                const Value own = is_finished ? Value() : chunk.value_of(value, elements);
                for (const Row& row : rows) {
                    if (&row != &rows.front()) {
                        load(row);
                    }
                    list.add(best);
                    if (is_finished) {
                        ++context.statistics.rows_done;
                        co_yield list;
                    } else {
                        next->add({own, false, block, row.order(), list.record()});
                    }
                }
            }
            context.note_memory(batch.memory() + matcher->memory() + chunk.memory() +
                                2 * file_memory);
        }
        waiting = next;
        waiting->rewind();
    }
}

}  // namespace simjoin
