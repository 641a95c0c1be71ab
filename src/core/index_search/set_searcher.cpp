// A search among sets. A match shares one of its rarest tokens with the query's, or has a segment
// within one deletion of the query's (set_layout.h), so the postings of those hold every match.
// Sizes for which the stored postings promise too little are scanned.
#include "core/index_search/set_searcher.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/index_format/signature.h"

namespace simjoin::index {
namespace {

// What it costs to probe a segment for an equal one, and then for those one element away as well.
struct SegmentCosts {
    uint64_t equal;
    uint64_t neighbours;
};

// In rows per million, as the sample predicts if elements come independently.
SegmentCosts costs_of(const SetSegment& segment, const TokenOrder& order, double sample_rows) {
    constexpr double kRowsPerProbe = 1000;
    double equal = 1e6;
    double one_fewer = 0;
    for (const Token token : segment.tokens) {
        const double share = std::min(1.0, TokenOrder::weight_of(order.rank(token)) / sample_rows);
        one_fewer = one_fewer * share + equal;
        equal *= share;
    }
    const auto probes = static_cast<double>(segment.tokens.size() + 1);
    return {static_cast<uint64_t>(equal + kRowsPerProbe),
            static_cast<uint64_t>(2 * equal + one_fewer + kRowsPerProbe * probes)};
}

}  // namespace

void SetSearcher::set_query(Chars query) {
    query_ = query;
    parities_ = token_parities(query);
}

void SetSearcher::search_scope(HitSink& sink) {
    index_.refresh();
    // The threshold may close in meanwhile.
    const auto sizes = [&] { return sink.threshold().partner_sizes(query_.size()); };
    scan_values(kUnpostedTree, sizes(), sink);
    const SizeRange posted = clip(sizes(), 0, kMaxPostedSetSize);
    if (index_.meta().is_trained == 0 || posted.empty()) {
        return;
    }
    if (sink.threshold().accepts_everything()) {
        scan_values(kPostedTree, posted, sink);
        return;
    }

    least_size_ = posted.min;
    overlaps_.clear();
    for (uint32_t size = posted.min; size <= posted.max; ++size) {
        overlaps_.push_back(sink.threshold().min_overlap(query_.size(), size));
    }
    const SetLayout layout(index_.meta());
    probes_.clear();
    for (SizeRange rest = posted; !rest.empty();) {
        const bool is_segmented = layout.is_segmented(rest.min);
        const uint32_t last = is_segmented                    ? SetLayout::group_of(rest.min).max
                              : layout.is_segmented(rest.max) ? kLeastSegmentedSize - 1
                                                              : rest.max;
        const SizeRange alike = clip(rest, 0, last);
        const uint32_t served_end =
            is_segmented ? probe_segments(alike, layout) : probe_prefixes(alike, layout);
        scan_values(kPostedTree, {served_end, alike.max}, sink);
        rest.min = alike.max + 1;
        check_interrupts();
    }
    follow_probes(sink);
}

void SetSearcher::scan_sizes(SizeRange sizes, HitSink& sink) {
    scan_values(kUnpostedTree, sizes, sink);
    scan_values(kPostedTree, sizes, sink);
}

std::vector<Threshold> SetSearcher::quick_thresholds(Measure measure) const {
    constexpr double kLoosestQuickScore = 0.3;
    // Prefixes that serve a score by cosine serve its square by Jaccard.
    const double score = index_.meta().min_score;
    const double loosest = index_.meta().set_scheme == SetScheme::Prefixes ? score * score : score;
    std::vector<Threshold> thresholds;
    for (const double limit : {(1 + score) / 2, loosest}) {
        const double jaccard = std::max(limit, kLoosestQuickScore);
        thresholds.emplace_back(measure, measure == Measure::Jaccard ? jaccard
                                         : measure == Measure::Dice  ? 2 * jaccard / (1 + jaccard)
                                                                     : std::sqrt(jaccard));
    }
    return thresholds;
}

uint32_t SetSearcher::probe_prefixes(SizeRange sizes, const SetLayout& layout) {
    uint32_t served_end = sizes.min;
    while (served_end <= sizes.max &&
           overlap_needed(served_end) >= layout.least_overlap(served_end)) {
        ++served_end;
    }
    if (served_end == sizes.min) {
        return served_end;
    }
    // The first shared token must leave enough after it, so later ones serve only smaller sets.
    rarest_ranks(query_, query_.size() - overlap_needed(sizes.min) + 1, index_.order(), ranks_);
    sizes.max = served_end - 1;
    for (uint32_t i = 0; i < ranks_.size(); ++i) {
        while (overlap_needed(sizes.max) > query_.size() - i) {
            --sizes.max;
        }
        probes_.push_back(
            {Posting::keys(TokenOrder::token_of(ranks_[i]), Posting::Role::Primary, sizes), 0});
    }
    return served_end;
}

uint32_t SetSearcher::probe_segments(SizeRange sizes, const SetLayout& layout) {
    layout.cut(query_, SetLayout::group_of(sizes.min), segments_);
    uint32_t differences = 0;
    uint32_t served_end = sizes.min;
    for (; served_end <= sizes.max; ++served_end) {
        const uint32_t ruled_out = query_.size() + served_end - 2 * overlap_needed(served_end) + 1;
        if (ruled_out > 2 * segments_.size()) {
            break;
        }
        differences = std::max(differences, ruled_out);
    }
    sizes.max = served_end - 1;

    const auto costs = [&](size_t segment) {
        return costs_of(segments_[segment], index_.order(), index_.meta().sample_rows);
    };
    std::vector<uint64_t> first_costs(segments_.size());
    for (size_t segment = 0; segment < segments_.size(); ++segment) {
        first_costs[segment] = costs(segment).equal;
    }
    const std::span<const uint8_t> spent = allocator_.greedy(
        first_costs, [&](uint32_t segment) { return costs(segment).neighbours; }, differences);

    const auto probe = [&](Token token, Posting::Role role) {
        probes_.push_back({Posting::keys(token, role, sizes), 0});
    };
    for (size_t i = 0; i < segments_.size(); ++i) {
        const SetSegment& segment = segments_[i];
        if (spent[i] >= 1) {
            probe(segment.token(), Posting::Role::Primary);
        }
        if (spent[i] == 2) {
            probe(segment.token(), Posting::Role::Secondary);
            for (const Token element : segment.tokens) {
                probe(segment.token_without(element), Posting::Role::Primary);
            }
        }
    }
    return served_end;
}

bool SetSearcher::is_candidate(const Posting& posting, uint32_t /*purpose*/) const {
    const uint32_t needed = overlap_needed(posting.size);
    return posting.position + needed <= posting.size &&
           std::popcount(parities_ ^ posting.signature) + 2 * needed <=
               query_.size() + posting.size;
}

void SetSearcher::judge(const ValueEntry& value, HitSink& sink) {
    const Threshold& threshold = sink.threshold();
    const uint32_t total = query_.size() + value.size;
    const uint32_t differences =
        std::min<uint32_t>(std::popcount(parities_ ^ value.signature), total);
    uint32_t overlap = std::min({query_.size(), value.size, (total - differences) / 2});
    const auto score = [&] {
        return set_score(threshold.measure(), overlap, query_.size(), value.size);
    };
    if (!threshold.accepts(score())) {
        return;
    }
    if (value.is_whole()) {
        overlap = shared_tokens(value.data.bytes);
        pacer_.spend(value.size);
    }
    if (threshold.accepts(score())) {
        sink.add({value.row, false, as_cost(threshold.measure(), score())});
    }
}

uint32_t SetSearcher::shared_tokens(std::string_view stored) const {
    constexpr size_t kLopsided = 16;
    const Token* mine = query_.wide();
    const Token* const end = mine + query_.size();
    const size_t count = stored.size() / sizeof(Token);
    const bool leaps = query_.size() > kLopsided * count;
    uint32_t shared = 0;
    for (size_t i = 0; i < count && mine != end;) {
        const auto theirs = load<Token>(stored.data() + i * sizeof(Token));
        if (leaps && (mine = std::lower_bound(mine, end, theirs)) == end) {
            break;
        }
        const Token token = *mine;
        shared += token == theirs ? 1 : 0;
        mine += token <= theirs ? 1 : 0;
        i += theirs <= token ? 1 : 0;
    }
    return shared;
}

}  // namespace simjoin::index
