// A join by a measure of a part is extraction that wants only the least distance of each pair. The
// queries are a dictionary, and each probe is a document in which its filters find where a match
// may start. A prefix may start at only one place.
#include "core/extract/part_matcher.h"

#include <optional>
#include <unordered_map>

#include "core/extract_filter/filter_choice.h"
#include "core/measure/part_distance.h"

namespace simjoin {
namespace {

constexpr uint32_t kStartsAtOnce = 1 << 11;
constexpr size_t kCandidatesHeld = 1 << 11;

// In a smaller block, comparing each query costs less than building filters.
constexpr uint32_t kLeastFilteredBlock = 16;

// The queries of one block, numbered as entities in their order.
struct BlockFilters {
    BlockFilters(const ExtractOptions& options, const ValueTable& values, uint32_t begin,
                 uint32_t end)
        : dictionary(options), candidates(end - begin, kCandidatesHeld), latest_match(end - begin) {
        InterruptPacer pacer;
        for (uint32_t value = begin; value < end; ++value) {
            dictionary.add_characters(values.text(value));
            pacer.spend(4 + values.size_of(value) / 16);
        }
        filters = build_filters(dictionary);
        dictionary.charge(sizeof(*this) + 2 * memory_of(latest_match));
    }

    Dictionary dictionary;
    Filters filters;
    Candidates candidates;
    // Where among the matches each query last was. Never cleared, so check whose match is there.
    std::vector<uint32_t> latest_match;
};

class PartMatcher final : public Matcher {
  public:
    PartMatcher(const Threshold& threshold, const Tuning& tuning, const ValueTable& queries,
                size_t room)
        : threshold_(threshold),
          options_{.threshold = {Measure::EditDistance,
                                 static_cast<double>(threshold.max_edits(kMaxValueSize))},
                   .filter = tuning.extract_filter,
                   .simd = tuning.simd},
          queries_(queries),
          room_(room) {}

    void begin(const ValueTable& probes) override { probes_ = &probes; }
    bool begin_class(const SizeClass& probes) override;
    void probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) override;
    size_t memory() const override { return filter_memory_ + memory_of(tokens_); }

  private:
    BlockFilters& filters_of(uint32_t block);
    std::optional<uint32_t> distance(uint32_t query, Chars text, FilterCounts& counts);
    void filter_starts(Chars text, uint32_t start_count);

    Threshold threshold_;
    ExtractOptions options_;
    const ValueTable& queries_;
    const ValueTable* probes_ = nullptr;

    // Built as their blocks come up, and dropped if they outgrow the room.
    std::unordered_map<uint32_t, std::unique_ptr<BlockFilters>> blocks_;
    size_t filter_memory_ = 0;
    size_t room_;

    // The queries of the probes' block.
    uint32_t begin_ = 0;
    uint32_t end_ = 0;
    BlockFilters* block_ = nullptr;

    std::vector<char32_t> tokens_;
    PartPattern pattern_;
    InterruptPacer pacer_;
};

bool PartMatcher::begin_class(const SizeClass& probes) {
    const auto classes = queries_.classes_within(probes.block, {0, kMaxValueSize});
    if (classes.empty()) {
        return false;
    }
    begin_ = classes.front().begin;
    end_ = classes.back().end;
    const bool is_filtered = end_ - begin_ >= std::min(kLeastFilteredBlock, queries_.count());
    block_ = is_filtered ? &filters_of(probes.block) : nullptr;
    return true;
}

BlockFilters& PartMatcher::filters_of(uint32_t block) {
    if (const auto known = blocks_.find(block); known != blocks_.end()) {
        return *known->second;
    }
    if (filter_memory_ > room_) {
        blocks_.clear();
        filter_memory_ = 0;
    }
    auto filters = std::make_unique<BlockFilters>(options_, queries_, begin_, end_);
    filter_memory_ += filters->dictionary.memory();
    return *(blocks_[block] = std::move(filters));
}

std::optional<uint32_t> PartMatcher::distance(uint32_t query, Chars text, FilterCounts& counts) {
    ++counts.candidates;
    ++counts.verified;
    pacer_.spend(4 + text.size() / 8);
    const uint32_t most = threshold_.max_edits(queries_.size_of(query));
    pattern_.assign(queries_.text(query));
    const uint32_t edits = pattern_.distance(threshold_.measure(), text, most);
    return edits <= most ? std::optional(edits) : std::nullopt;
}

void PartMatcher::filter_starts(Chars text, uint32_t start_count) {
    const Chars reached =
        text.substr(0, std::min(text.size(), start_count + block_->dictionary.longest_match()));
    reached.visit([&](auto characters) { tokens_.assign(characters.begin(), characters.end()); });
    block_->candidates.restart(start_count);
    for (const auto& filter : block_->filters.filters) {
        filter->find(tokens_, block_->candidates);
    }
    block_->candidates.finish();
}

void PartMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    const Chars text = probes_->text(value);
    const auto may_stop = [&] { return shortcuts() != nullptr && shortcuts()->may_stop(); };
    const auto compare = [&](uint32_t query) {
        if (may_stop()) {
            return;
        }
        if (const std::optional<uint32_t> edits = distance(query, text, counts)) {
            matches.push_back({query, static_cast<double>(*edits)});
        }
    };
    if (block_ == nullptr) {
        for (uint32_t query = begin_; query < end_; ++query) {
            compare(query);
        }
        return;
    }
    // If the filters passed very many queries last time, a few compared in full may be enough.
    if (const size_t tries = block_->candidates.ranges().size() / 8;
        shortcuts() != nullptr && tries > 32) {
        const size_t step = (end_ - begin_) / tries + 1;
        for (size_t query = begin_; query < end_ && !may_stop(); query += step) {
            compare(query);
        }
        if (may_stop()) {
            return;
        }
        matches.clear();
    }
    for (const uint32_t entity : block_->filters.unfiltered) {
        compare(begin_ + entity);
    }

    const size_t first_match = matches.size();
    const uint32_t starts =
        threshold_.measure() == Measure::PrefixDistance ? std::min(1U, text.size()) : text.size();
    const uint32_t stride = std::max(kStartsAtOnce, block_->dictionary.longest_match());
    for (uint32_t done = 0; done < starts; done += stride) {
        const Chars rest = text.substr(done, text.size() - done);
        filter_starts(rest, std::min(stride, starts - done));
        for (const auto& [entity, first, last] : block_->candidates.ranges()) {
            const uint32_t query = begin_ + entity;
            // Only where no match so far can still get a better score.
            if (starts <= stride && may_stop() && matches.back().value != query) {
                return;
            }
            const uint32_t end =
                std::min(rest.size(), last + block_->dictionary[entity].match_sizes.max);
            const std::optional<uint32_t> edits =
                distance(query, rest.substr(first, end - first), counts);
            if (!edits) {
                continue;
            }
            uint32_t& at = block_->latest_match[entity];
            if (at >= first_match && at < matches.size() && matches[at].value == query) {
                matches[at].score = std::min<double>(matches[at].score, *edits);
            } else {
                at = static_cast<uint32_t>(matches.size());
                matches.push_back({query, static_cast<double>(*edits)});
            }
        }
    }
}

class PartMatchers final : public MatcherFactory {
  public:
    PartMatchers(const Threshold& threshold, const Tuning& tuning)
        : threshold_(threshold), tuning_(tuning) {}

    // A query with short segments takes a lane of a scan instead of their postings.
    size_t memory_per_value(uint32_t size) const override {
        constexpr size_t kOfEntity = 100;
        constexpr size_t kOfPosting = 40;
        constexpr size_t kOfLane = 270;
        const size_t segments = threshold_.max_edits(size) + 1;
        return kOfEntity + size * sizeof(char32_t) +
               std::max(segments * kOfPosting, size < 3 * segments ? kOfLane : 0);
    }
    size_t fixed_memory() const override { return size_t{48} * 1024; }

    std::unique_ptr<Matcher> build(const ValueTable& values, size_t room) override {
        return std::make_unique<PartMatcher>(threshold_, tuning_, values, room);
    }

    ProbeSizes probe_sizes() const override { return ProbeSizes::Any; }
    const char* filter_name() const override { return "extraction"; }

  private:
    Threshold threshold_;
    Tuning tuning_;
};

}  // namespace

std::unique_ptr<MatcherFactory> part_matchers(const Threshold& threshold, const Tuning& tuning) {
    return std::make_unique<PartMatchers>(threshold, tuning);
}

}  // namespace simjoin
