#include "core/extract/verifier.h"

#include <algorithm>
#include <array>

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/measure/edit_distance.h"
#include "core/measure/name_similarity.h"

namespace simjoin {

bool Verifier::verify(const Candidate& candidate, const TokenBlock& block, size_t max_matches) {
    block_ = block;
    entity_number_ = candidate.entity;
    entity_ = &dictionary_[candidate.entity];
    const bool compares_words = options_.compares_words();
    const bool compares_names = options_.compares_names();
    const bool with_swaps = options_.with_swaps();
    const bool is_short = entity_->size <= MatchMasks::kMaxLength;

    starts_.clear();
    if (!compares_words && entity_->max_edits < entity_->size) {
        with_swaps ? list_starts_within_edits<true>(candidate)
                   : list_starts_within_edits<false>(candidate);
    } else {
        list_starts(candidate);
    }
    if (starts_.empty()) {
        return true;
    }
    if (compares_names) {
        weigh_word_pairs();
    } else if (compares_words) {
        mark_entity_words();
    } else if (is_short) {
        masks_.assign({entity_->tokens, entity_->size});
    }

    for (const uint32_t start : starts_) {
        const uint32_t room =
            std::min(entity_->match_sizes.max, static_cast<uint32_t>(block.values.size()) - start);
        pacer_.spend();
        if (room < entity_->match_sizes.min) {
            continue;
        }
        first_at_start_ = matches_.size();
        if (compares_names) {
            match_name(start, room);
        } else if (compares_words) {
            match_words(start, room);
        } else if (is_short) {
            with_swaps ? match_short_entity<true>(start, room)
                       : match_short_entity<false>(start, room);
        } else {
            match_long_entity(start, room);
        }
        if (matches_.size() > max_matches) {
            return false;
        }
    }
    return true;
}

void Verifier::list_starts(const Candidate& candidate) {
    for (uint32_t start = candidate.first; start <= candidate.last; ++start) {
        if ((block_.edges[start] & entity_->opens) != 0) {
            starts_.push_back(start);
        }
    }
    pacer_.spend(1 + candidate.last - candidate.first);
}

// Searches backwards for the beginning of the entity, 64 characters at a time. With the end left
// free, one pass gives the least distance at every start.
template <bool kSwaps>
void Verifier::list_starts_within_edits(const Candidate& candidate) {
    // The beginning must be long enough that any text is not within max_edits of it.
    constexpr uint32_t kRowsPerEdit = 6;
    constexpr uint32_t kStripRows = MatchMasks::kMaxLength;
    const uint32_t max_edits = entity_->max_edits;
    const uint32_t rows = std::min(entity_->size, std::max(kStripRows, kRowsPerEdit * max_edits));
    const auto end = static_cast<uint32_t>(
        std::min<size_t>(block_.values.size(), candidate.last + rows + max_edits));
    const char32_t* text = &block_.values[candidate.first];

    // How the row above the strip changes from one character to the one before it.
    changes_.assign(end - candidate.first, 0);
    swap_carries_.assign(kSwaps ? changes_.size() : 0, 0);
    int8_t* const changes = changes_.data();
    for (uint32_t left = rows; left > 0;) {
        const uint32_t height = std::min(left, kStripRows);
        left -= height;
        std::array<char32_t, kStripRows> reversed;
        std::reverse_copy(entity_->tokens + left, entity_->tokens + left + height,
                          reversed.begin());
        masks_.assign({reversed.data(), height});
        EditColumn<kSwaps> column;
        for (size_t at = changes_.size(); at-- > 0;) {
            column.advance(masks_.of(text[at]), changes[at] > 0, changes[at] < 0,
                           kSwaps ? swap_carries_[at] : 0);
            if constexpr (kSwaps) {
                swap_carries_[at] = static_cast<uint8_t>(column.swap_below);
            }
            changes[at] = column.change_in_row(height - 1);
        }
        pacer_.spend(changes_.size());
    }

    uint32_t edits = rows;
    for (uint32_t at = end; at-- > candidate.first;) {
        edits += changes[at - candidate.first];
        if (edits <= max_edits && at <= candidate.last &&
            (block_.edges[at] & entity_->opens) != 0) {
            starts_.push_back(at);
        }
    }
}

template <bool kSwaps>
void Verifier::match_short_entity(uint32_t start, uint32_t room) {
    const uint32_t rows = entity_->size;
    const char32_t* text = &block_.values[start];
    // The most edits for each character, rounded up. It is far cheaper to test than a score.
    const Threshold& threshold = options_.threshold;
    const double max_share = counts_edits(threshold.measure()) ? 1 : 1.000001 - threshold.limit();
    EditColumn<kSwaps> column;
    uint32_t edits = rows;
    uint32_t size = 1;
    for (; size <= room; ++size) {
        column.advance(masks_.of(text[size - 1]));
        edits += column.change_in_row(rows - 1);
        if (edits <= entity_->max_edits && edits <= max_share * std::max(size, rows)) {
            offer_edits(start, size, edits);
            if (size > rows && is_outdone(edit_score(threshold.measure(), size - rows, size))) {
                break;
            }
        }
    }
    pacer_.spend(size);
}

void Verifier::match_long_entity(uint32_t start, uint32_t room) {
    sizes_and_edits_.clear();
    walk_.run(
        static_cast<int32_t>(entity_->size), static_cast<int32_t>(room),
        static_cast<int32_t>(entity_->max_edits),
        [&](int32_t row, int32_t column, int32_t most) {
            return common_prefix(entity_->tokens + row, block_.values.data() + start + column,
                                 most);
        },
        [&](int32_t size, int32_t edits) {
            if (size > 0) {
                sizes_and_edits_.emplace_back(size, edits);
            }
            return false;
        });
    paced_sort(sizes_and_edits_);
    for (const auto& [size, edits] : sizes_and_edits_) {
        offer_edits(start, size, edits);
    }
}

void Verifier::mark_entity_words() {
    word_stamps_.resize(std::max<size_t>(word_stamps_.size(), dictionary_.vocabulary().size()));
    ++current_.entity;
    for (uint32_t i = 0; i < entity_->size; ++i) {
        word_stamps_[entity_->tokens[i]].entity = current_.entity;
    }
    pacer_.spend(entity_->size);
}

void Verifier::match_words(uint32_t start, uint32_t room) {
    const Measure measure = options_.threshold.measure();
    const uint32_t wanted = entity_->size;
    uint32_t shared = 0;
    uint32_t foreign = 0;
    ++current_.run;
    for (uint32_t size = 1; size <= room; ++size) {
        WordStamps& word = word_stamps_[block_.values[start + size - 1]];
        const bool is_new = word.run != current_.run;
        word.run = current_.run;
        if (is_new && word.entity == current_.entity) {
            ++shared;
        } else if (is_new) {
            ++foreign;
            const double at_best = set_score(measure, wanted, wanted, wanted + foreign);
            if (!options_.threshold.accepts(at_best) || is_outdone(at_best)) {
                return;
            }
        }
        if (shared + foreign >= entity_->match_sizes.min) {
            offer(start, size, set_score(measure, shared, wanted, shared + foreign));
        }
        pacer_.spend();
    }
}

void Verifier::weigh_word_pairs() {
    const Vocabulary& vocabulary = dictionary_.vocabulary();
    const size_t end =
        std::min<size_t>(block_.values.size(), starts_.back() + entity_->match_sizes.max);
    check_dictionary_size((end - starts_.front()) * entity_->size * sizeof(uint32_t), options_);
    pair_weights_.clear();
    for (size_t at = starts_.front(); at < end; ++at) {
        const Chars word(vocabulary.spelling(block_.values[at]));
        for (const char32_t own : std::span(entity_->tokens, entity_->size)) {
            const Chars own_word(vocabulary.spelling(own));
            append(pair_weights_, name_pair_weight(word, own_word));
            pacer_.spend(word.size() + own_word.size());
        }
    }
}

// Words are paired only if they might pass with each taking its best partner, on either side.
void Verifier::match_name(uint32_t start, uint32_t room) {
    const uint32_t words = entity_->size;
    const uint32_t* weights = &pair_weights_[size_t{start - starts_.front()} * words];
    best_weights_.assign(words, 0);
    uint64_t best_of_tokens = 0;
    for (uint32_t size = 1; size <= room; ++size) {
        const uint32_t* of_token = weights + size_t{size - 1} * words;
        best_of_tokens += *std::max_element(of_token, of_token + words);
        uint64_t best_of_words = 0;
        for (uint32_t word = 0; word < words; ++word) {
            best_of_words += best_weights_[word] = std::max(best_weights_[word], of_token[word]);
        }
        pacer_.spend(words);
        const double at_best = name_score(std::min(best_of_tokens, best_of_words), words, size);
        if (options_.threshold.accepts(at_best) && !is_outdone(at_best)) {
            const uint64_t total = best_pairing({weights, size_t{size} * words}, size, words);
            offer(start, size, name_score(total, words, size));
            pacer_.spend(size_t{size} * words);
        }
    }
}

void Verifier::offer_edits(uint32_t start, uint32_t size, uint32_t edits) {
    offer(start, size,
          edit_score(options_.threshold.measure(), edits, std::max(size, entity_->size)));
}

// A start's substrings are offered shortest first.
void Verifier::offer(uint32_t start, uint32_t size, double score) {
    const uint32_t last = start + size - 1;
    if (!options_.threshold.accepts(score) || (block_.edges[last] & entity_->closes) == 0) {
        return;
    }
    const uint32_t begin = block_.origins[start].begin;
    const uint32_t length = block_.origins[last].end - begin;
    const uint32_t gap = std::max(length, entity_->length) - std::min(length, entity_->length);
    const EntityMatch match = {begin, length, entity_number_, gap, score};
    // A match that contains a better one is never chosen: either the better one is chosen, or a
    // third that overlaps both.
    if (options_.matches == Matches::All || matches_.size() == first_at_start_ ||
        is_better(match, matches_.back(), options_)) {
        append(matches_, match);
    }
}

// Whether offer() would now turn down any match with this score or a worse one.
bool Verifier::is_outdone(double score) const {
    const Measure measure = options_.threshold.measure();
    return options_.matches != Matches::All && matches_.size() > first_at_start_ &&
           as_cost(measure, matches_.back().score) < as_cost(measure, score);
}

}  // namespace simjoin
