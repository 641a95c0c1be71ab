#include "core/word_join/word_matcher.h"

#include "core/base/bytes.h"

namespace simjoin {

WordMatcher::WordMatcher(const ValueTable& values, const Threshold& threshold, ListedWords listed,
                         size_t room)
    : threshold_(threshold),
      listed_(std::move(listed)),
      values_(values),
      room_for_known_((room - std::min(room, listed_.memory())) / 4),
      is_seen_(values.count()) {}

size_t WordMatcher::memory() const {
    return listed_.memory() + known_memory_ + values_.count() / 8 + memory_of(seen_);
}

bool WordMatcher::begin_class(const SizeClass& probes) {
    const auto classes =
        values_.classes_within(probes.block, threshold_.partner_sizes(probes.size));
    if (classes.empty()) {
        return false;
    }
    block_ = probes.block;
    first_class_ = classes.data();
    end_ = classes.back().end;
    return true;
}

bool WordMatcher::verify(uint32_t value) {
    if (values_.is_ranked() && probes_ != &values_ && probes_->is_ranked() &&
        values_.rank(value) > ~probes_->rank(probe_)) {
        return false;
    }
    if (!may_match(value)) {
        return false;
    }
    ++counts_->verified;
    pacer_.spend(8 + values_.size_of(value));
    const std::optional<double> passing = score(values_.text(value));
    if (passing) {
        matches_->push_back({value, *passing});
    }
    return passing.has_value();
}

template <typename ValueAt>
void WordMatcher::search(const void* list, uint32_t count, ValueAt value_at) {
    const auto search_range = [&](uint32_t begin, uint32_t end) {
        bool has_matched = false;
        counts_->candidates += end - begin;
        pacer_.spend(1 + end - begin);
        for (uint32_t at = begin; at < end; ++at) {
            if (const uint32_t value = value_at(at); is_seen_.insert(value)) {
                seen_.push_back(value);
                has_matched |= verify(value);
            }
        }
        return has_matched;
    };
    search_range(
        shortcuts() != nullptr ? shortcuts()->search_list(list, count, value_at, search_range) : 0,
        count);
}

void WordMatcher::seek(Chars word, uint32_t min_weight, size_t most_listed) {
    constexpr size_t kMemoryOfEntry = 128;
    if (known_memory_ > room_for_known_) {
        known_.clear();
        known_memory_ = 0;
    }
    pacer_.spend(8 + word.size());
    const std::array<uint32_t, 2> context = {block_, 2 * min_weight + (word.is_wide() ? 1 : 0)};
    known_key_.assign(bytes_of(context)).append(word.bytes());
    const auto [known, is_new] = known_.try_emplace(known_key_);
    if (is_new) {
        find_similar(word, min_weight, known->second);
        std::erase_if(known->second,
                      [&](uint32_t found) { return listed_.values_of(found).empty(); });
        known_memory_ += kMemoryOfEntry + known_key_.size() + memory_of(known->second);
    }
    for (const uint32_t similar : known->second) {
        std::span<const uint32_t> list = listed_.values_of(similar);
        list = list.first(std::min(list.size(), most_listed));
        const auto count =
            static_cast<uint32_t>(std::ranges::lower_bound(list, end_) - list.begin());
        search(list.data(), count, [&](uint32_t at) { return list[at]; });
    }
}

void WordMatcher::probe(uint32_t value, std::vector<Match>& matches, FilterCounts& counts) {
    probe_ = value;
    matches_ = &matches;
    counts_ = &counts;
    if (probes_ == &values_) {
        end_ = value;
    }
    begin_probe(probes_->text(value));
    if (threshold_.accepts_everything()) {
        const uint32_t first = first_class_->begin;
        search(first_class_, end_ - first, [first](uint32_t at) { return first + at; });
    }
    is_seen_.clear(seen_);
    seen_.clear();
}

}  // namespace simjoin
