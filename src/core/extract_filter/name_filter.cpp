#include "core/extract_filter/name_filter.h"

#include <algorithm>
#include <numeric>

#include "core/base/paced_sort.h"
#include "core/filter/segments.h"
#include "core/measure/name_similarity.h"

namespace simjoin {
namespace {

// Of a segment of the words of one length.
uint64_t segment_hash(std::u32string_view word, Place place, uint32_t size, uint32_t word_length,
                      uint32_t index) {
    uint64_t hash = word_length << 8 | index;
    for (uint32_t i = 0; i < size; ++i) {
        hash =
            hash * 0x110001 + word[place.start + i + (place.is_swapped && i + 1 == size ? 1 : 0)];
    }
    return mix(hash);
}

// What some other pair of a match must weigh, even if one word of the entity pairs perfectly.
uint32_t weight_needed_besides_one_word(const Entity& entity, const Threshold& threshold) {
    if (entity.match_sizes.min < 2) {
        return 0;
    }
    uint64_t least = kWholeWord;
    for (uint32_t pairs = entity.match_sizes.min; pairs <= entity.size; ++pairs) {
        const uint64_t total = min_name_total(threshold, entity.size, pairs);
        least = std::min(least, (total - std::min<uint64_t>(total, kWholeWord)) / (pairs - 1));
    }
    return least;
}

}  // namespace

NameFilter::NameFilter(Dictionary& dictionary)
    : dictionary_(dictionary),
      vocabulary_(dictionary.vocabulary()),
      min_weight_(min_name_total(dictionary.options().threshold, 1, 1)) {
    index_entities(dictionary);
    index_segments(dictionary);
    dictionary.charge(vocabulary_.known_count() * sizeof(uint32_t));
    grow_to(sorted_words_, vocabulary_.known_count());
    std::iota(sorted_words_.begin(), sorted_words_.end(), 0);
    paced_sort(sorted_words_, [&](uint32_t a, uint32_t b) {
        return vocabulary_.spelling(a) < vocabulary_.spelling(b);
    });
}

// A word such as "of" or "inc" would make thousands of entities candidates. So an entity is not
// listed under its commonest word, unless its others would then have to be sought by their starts.
void NameFilter::index_entities(Dictionary& dictionary) {
    constexpr uint32_t kCommonWord = 16;
    std::vector<uint32_t> holders(vocabulary_.known_count());
    for (uint32_t number = 0; number < dictionary.size(); ++number) {
        for (const char32_t word : std::span(dictionary[number].tokens, dictionary[number].size)) {
            ++holders[word];
            pacer_.spend();
        }
    }
    entities_by_word_.build(holders.size(), dictionary, [&](auto add) {
        for (uint32_t number = 0; number < dictionary.size(); ++number) {
            const Entity& entity = dictionary[number];
            const std::span words(entity.tokens, entity.size);
            const auto commonest =
                std::ranges::max_element(words, {}, [&](char32_t word) { return holders[word]; });
            const uint32_t needed =
                holders[*commonest] > kCommonWord
                    ? weight_needed_besides_one_word(entity, dictionary.options().threshold)
                    : 0;
            const bool omits = needed > start_weight(kLongestCutWord, kLongestCutWord + 1);
            min_weight_ = omits ? std::min(min_weight_, needed) : min_weight_;
            for (auto word = words.begin(); word != words.end(); ++word) {
                if (!omits || word != commonest) {
                    add(*word, number);
                }
            }
        }
    });
}

// Negative if words of these lengths cannot pair well enough by edits.
int NameFilter::edits_between(uint32_t length_a, uint32_t length_b) const {
    const int edits = max_pair_edits(length_a, length_b, min_weight_);
    return edits >= std::abs(static_cast<int>(length_a) - static_cast<int>(length_b)) ? edits : -1;
}

void NameFilter::index_segments(Dictionary& dictionary) {
    for (uint32_t length = 1; length <= kLongestCutWord; ++length) {
        for (uint32_t other = length; edits_between(length, other) >= 0; ++other) {
            most_edits_[length] = edits_between(length, other);
        }
        SIMJOIN_ASSERT(most_edits_[length] < length);
    }
    std::vector<uint64_t> hashes;
    std::vector<uint32_t> words;
    for (uint32_t number = 0; number < vocabulary_.known_count(); ++number) {
        const std::u32string_view word = vocabulary_.spelling(number);
        const auto length = static_cast<uint32_t>(word.size());
        pacer_.spend(length);
        if (has_digit(Chars(word))) {
            continue;
        }
        if (length > kLongestCutWord) {
            append(long_words_, number);
            continue;
        }
        for (uint32_t index = 0; index <= most_edits_[length]; ++index) {
            const Segment segment = even_segment(length, most_edits_[length] + 1, index);
            append(hashes,
                   segment_hash(word, {segment.start, false}, segment.length, length, index));
            append(words, number);
        }
    }
    check_dictionary_count(words.size());
    dictionary.charge(words.size() * (sizeof(uint32_t) + HashedLists::kBytesPerPosting));
    grow_to(words_by_segment_, words.size());
    segments_.build(hashes, [&](size_t i, uint32_t at) { words_by_segment_[at] = words[i]; });
}

void NameFilter::find_edited(std::u32string_view word) {
    const auto size = static_cast<uint32_t>(word.size());
    const auto look_up_length = [&](uint32_t length) {
        const int edits = edits_between(length, size);
        for (int index = 0; index <= edits; ++index) {
            const Segment segment = even_segment(length, most_edits_[length] + 1, index);
            for_each_place(segment, index, length, size, edits, true, [&](Place place) {
                const auto [begin, end] =
                    segments_.find(segment_hash(word, place, segment.length, length, index));
                similar_.insert(similar_.end(), words_by_segment_.begin() + begin,
                                words_by_segment_.begin() + end);
                pacer_.spend(1 + end - begin);
            });
        }
    };
    const auto reach = static_cast<uint32_t>(max_pair_edits(size, size, min_weight_));
    uint32_t length = size - reach;
    for (; length <= kLongestCutWord && (length <= size || edits_between(length, size) >= 0);
         ++length) {
        look_up_length(length);
    }
    if (length > kLongestCutWord) {
        similar_.insert(similar_.end(), long_words_.begin(), long_words_.end());
    }
}

void NameFilter::find_starts(std::u32string_view word) {
    const auto first_from = [&](std::u32string_view start) {
        pacer_.spend(start.size());
        return std::ranges::lower_bound(sorted_words_, start, {}, [&](uint32_t number) {
            return vocabulary_.spelling(number);
        });
    };
    const auto size = static_cast<uint32_t>(word.size());
    for (uint32_t length = 1; length < size; ++length) {
        if (start_weight(length, size) >= min_weight_) {
            const std::u32string_view start = word.substr(0, length);
            const auto found = first_from(start);
            if (found == sorted_words_.end() || !vocabulary_.spelling(*found).starts_with(start)) {
                return;
            }
            similar_.push_back(*found);
        }
    }
    if (start_weight(size, size + 1) >= min_weight_) {
        for (auto longer = first_from(word);
             longer != sorted_words_.end() && vocabulary_.spelling(*longer).starts_with(word);
             ++longer) {
            similar_.push_back(*longer);
        }
    }
}

void NameFilter::find(std::span<const char32_t> tokens, Candidates& candidates) {
    for (size_t position = 0; position < tokens.size(); ++position) {
        const std::u32string_view word = vocabulary_.spelling(tokens[position]);
        similar_.assign(tokens[position] < vocabulary_.known_count() ? 1 : 0, tokens[position]);
        if (!has_digit(Chars(word))) {
            find_edited(word);
            find_starts(word);
        }
        std::erase_if(similar_, [&](uint32_t other) {
            pacer_.spend(word.size());
            return name_pair_weight(Chars(word), Chars(vocabulary_.spelling(other))) < min_weight_;
        });
        sort_distinct(similar_);
        for (const uint32_t other : similar_) {
            for (const uint32_t entity : entities_by_word_[other]) {
                const auto last = static_cast<int64_t>(position);
                candidates.add(entity, last + 1 - dictionary_[entity].match_sizes.max, last);
                pacer_.spend();
            }
        }
    }
}

}  // namespace simjoin
