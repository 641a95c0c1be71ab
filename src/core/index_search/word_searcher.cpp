#include "core/index_search/word_searcher.h"

#include <cmath>
#include <limits>

#include "core/index_search/word_tally.h"

namespace simjoin::index {
namespace {

constexpr double kLeastScoreAboveZero = std::numeric_limits<double>::min();

// The highest totals that the partners can add up to, in falling order.
std::vector<Gain> highest_totals(std::span<const Partners> terms, size_t count) {
    std::vector<Gain> totals{0};
    for (const Partners& partners : terms) {
        std::vector<Gain> gains;
        for (const Partner& partner : partners) {
            if (std::ranges::find(gains, partner.gain) == gains.end()) {
                gains.push_back(partner.gain);
            }
        }
        for (size_t i = 0, earlier = totals.size(); i < earlier; ++i) {
            for (const Gain gain : gains) {
                totals.push_back(totals[i] + gain);
            }
        }
        std::ranges::sort(totals, std::greater());
        totals.erase(std::unique(totals.begin(), totals.end()), totals.end());
        totals.resize(std::min(totals.size(), count));
        check_interrupts();
    }
    return totals;
}

// Lowers the demand step by step. The first steps allow no typo, and so need no scan of the
// vocabulary.
//
// Where rows rank by their totals, a step is for one total. Its rows then rank in the order of the
// postings, so it reads only the first of them, and more if it is asked again. Names have no such
// order, and a step is for a range of scores.
class WordDescent final : public Descent {
  public:
    WordDescent(const Index& index, std::span<const Scope> scopes, Chars query,
                const Threshold& floor, Simd simd)
        : index_(index),
          scopes_(scopes),
          scoring_(WordScoring::make(floor.measure(), query)),
          floor_(floor.limit()),
          simd_(simd),
          tally_(index, kPostingTree),
          highest_total_(scoring_->perfect()),
          highest_score_(scoring_->terms().size() > 0 ? 1 : 0) {}

    double send_next(HitSink& sink) override {
        if (highest_score_ < floor_) {
            return INFINITY;
        }
        if (highest_score_ == 0) {
            send_unrelated_rows(sink);
        } else if (scoring_->ranks_by_total()) {
            send_highest_total(sink);
        } else {
            send_highest_scores(sink);
        }
        return highest_score_ < floor_ ? INFINITY : -highest_score_;
    }

  private:
    static constexpr size_t kFirstRoom = 128;
    static constexpr size_t kLargeRoom = 8192;
    static constexpr size_t kRoomGrowth = 4;
    static constexpr size_t kMostTotalsTakenSingly = 32;
    static constexpr std::array kScoreSteps{1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.35};

    void send_highest_total(HitSink& sink) {
        // Once all partners are known, it skips the totals that no row can have. The step that
        // finds them is never skipped, as it sends the rows whose gains were overrated.
        if (highest_total_ < scoring_->perfect() - 2) {
            if (totals_.empty()) {
                totals_ = highest_totals(partners_, kMostTotalsTakenSingly);
            }
            const auto next = std::ranges::lower_bound(totals_, highest_total_, std::greater());
            if (next == totals_.end()) {
                send_from_score(kLeastScoreAboveZero, sink);
                return;
            }
            if (*next < highest_total_ || *next == 0) {
                lower_total_to(*next);
                return;
            }
        }
        Demand demand;
        if (window_.begin == 0 && window_.room >= kLargeRoom) {
            // The last total took long lists to the end. So as not to read them again for each
            // typo, this step is for all rows that match as many terms.
            const Gain one_term_fewer =
                (highest_total_ - 1) / scoring_->whole() * scoring_->whole();
            Window whole;
            demand.fill(one_term_fewer + 1);
            send(demand, whole, sink);
            lower_total_to(one_term_fewer);
            return;
        }
        demand.fill(highest_total_);
        send(demand, window_, sink);
        if (advance_window()) {
            highest_score_ = scoring_->score(highest_total_, word_count_at(window_.begin));
        } else {
            lower_total_to(highest_total_ - 1);
        }
    }

    void lower_total_to(Gain total) {
        highest_total_ = total;
        highest_score_ = scoring_->score(total, 0);
    }

    void send_highest_scores(HitSink& sink) {
        const auto step = std::ranges::lower_bound(kScoreSteps, highest_score_, std::greater());
        send_from_score(step != kScoreSteps.end() ? *step : kLeastScoreAboveZero, sink);
    }

    void send_from_score(double score, HitSink& sink) {
        const double least = std::max(score, floor_);
        Window whole;
        send(scoring_->demand(least), whole, sink);
        highest_score_ = least > kLeastScoreAboveZero ? std::nextafter(least, 0.0) : 0;
    }

    void send(const Demand& demand, Window& window, HitSink& sink) {
        const Gain least = scoring_->least_useful_gain(demand);
        find_partners_from(least >= scoring_->whole() - 1 ? least : 1);
        for (const auto& [place, total, gain] : tally_.run(partners_, demand, window)) {
            // A greater total is a guess, or that of a row which has been sent.
            const double score =
                scoring_->score(std::min(total, highest_total_), word_count_at(place));
            if (score >= floor_) {
                sink.add({row_at(place), false, -score});
            }
            pacer_.spend();
        }
    }

    void send_unrelated_rows(HitSink& sink) {
        Partners every_row;
        for (const Scope& scope : scopes_) {
            every_row.push_back({every_row_id(scope), 1});
        }
        std::ranges::sort(every_row, {}, &Partner::id);
        WordTally tally(index_, kStartTree);
        for (const WordTally::Candidate& row : tally.run({&every_row, 1}, Demand{}, window_)) {
            sink.add({row_at(row.place), false, 0});
            pacer_.spend();
        }
        highest_score_ = advance_window() ? 0 : -1;
    }

    // Returns false, and starts again, if the last window reached the end.
    bool advance_window() {
        const bool goes_on = window_.end != Window::kEnd;
        window_ = goes_on ? Window{.begin = window_.end, .room = kRoomGrowth * window_.room}
                          : Window{.room = window_.room};
        return goes_on;
    }

    void find_partners_from(Gain least) {
        if (least < partners_from_) {
            partners_ = find_partners(index_, scopes_, *scoring_, least, simd_);
            partners_from_ = least;
        }
    }

    const Index& index_;
    std::span<const Scope> scopes_;
    std::unique_ptr<WordScoring> scoring_;
    double floor_;
    Simd simd_;

    std::vector<Partners> partners_;
    Gain partners_from_ = kOutOfReach;
    std::vector<Gain> totals_;
    WordTally tally_;
    Window window_{.room = kFirstRoom};
    InterruptPacer pacer_;

    // Of the rows that have not been sent.
    Gain highest_total_;
    double highest_score_;
};

}  // namespace

std::unique_ptr<Descent> WordSearcher::descend(const Threshold& floor) {
    return has_quick_searches()
               ? std::make_unique<WordDescent>(index_, scopes_, query_, floor, simd_)
               : nullptr;
}

void WordSearcher::search_scope(HitSink& sink) {
    const Threshold threshold = sink.threshold();
    if (threshold.accepts_everything()) {
        list_rows(false, sink);
        return;
    }
    const std::unique_ptr<WordScoring> scoring = WordScoring::make(threshold.measure(), query_);
    const Demand demand = scoring->demand(threshold.limit());
    const std::vector<Partners> partners =
        find_partners(index_, {&scope_, 1}, *scoring, scoring->least_useful_gain(demand), simd_);
    WordTally tally(index_, kPostingTree);
    Window whole;
    InterruptPacer pacer;
    for (const auto& [place, total, gain] : tally.run(partners, demand, whole)) {
        if (const double score = scoring->score(total, word_count_at(place));
            threshold.accepts(score)) {
            sink.add({row_at(place), false, -score});
        }
        pacer.spend();
    }
}

void WordSearcher::list_rows(bool are_exact, HitSink& sink) {
    ++scopes_sent_whole_;
    const KeyRange keys =
        scope_.spans_groups() ? tree_keys(kStartTree) : word_keys(kStartTree, every_row_id(scope_));
    const Key base = tree_key(kStartTree);
    for (LeafCursor cursor(index_.tree(kStartTree), {&keys, 1}); cursor.next();) {
        for_each_list(cursor.leaf(), keys.first - base, keys.last - base,
                      [&](const PackReader& list) {
                          list.for_each_row([&](RowId row) { sink.add({row, are_exact, -1}); });
                      });
    }
}

}  // namespace simjoin::index
