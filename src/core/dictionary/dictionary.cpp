#include "core/dictionary/dictionary.h"

#include <algorithm>
#include <functional>
#include <memory>

#include "core/base/large_vector.h"
#include "core/measure/name_similarity.h"

namespace simjoin {
namespace {

// How many words a name can have, to match one with so many.
SizeRange name_sizes(const Threshold& threshold, uint32_t words) {
    const auto can_match = [&](uint32_t other) {
        return threshold.accepts(
            name_score(uint64_t{kWholeWord} * std::min(words, other), words, other));
    };
    return {first_passing(1, words, can_match),
            first_passing(words, kMaxValueSize, std::not_fn(can_match)) - 1};
}

}  // namespace

bool Dictionary::add(std::string_view text, size_t host_bytes, TokenReader& reader) {
    if (text.empty()) {
        return false;
    }
    check_dictionary_count(next_rows_.size() + 1);
    const auto row = static_cast<uint32_t>(next_rows_.size());
    const SetElement element = {hash_bytes(text), text};
    if (const uint32_t entity = texts_.find(element); entity != ElementTable::kAbsent) {
        const uint32_t first_row = next_rows_[last_rows_[entity]];
        append(next_rows_, first_row);
        next_rows_[last_rows_[entity]] = row;
        last_rows_[entity] = row;
    } else {
        check_dictionary_size(memory() + text.size(), options_);
        reader.start(text);
        scratch_.resize(0);
        const std::span<const char32_t> tokens = compares_strings(options_.threshold.measure())
                                                     ? read_in_order(reader)
                                                     : read_distinct_words(reader);
        if (tokens.empty()) {
            return false;
        }
        Entity& added = add_entity(tokens, reader.length());
        if (!options_.compares_words()) {
            // An entity that ends in punctuation, as C++ does, must not be held to a word's end.
            added.opens = (scratch_.edges.front() & kOpensWord) != 0 ? kOpensWord : kOpens;
            added.closes = (scratch_.edges.back() & kClosesWord) != 0 ? kClosesWord : kCloses;
        }
        texts_.intern(element);
        append(next_rows_, row);
        append(last_rows_, row);
    }
    charge(host_bytes);
    return true;
}

void Dictionary::add_characters(Chars characters) {
    SIMJOIN_ASSERT(next_rows_.empty() && !options_.compares_words());
    characters.visit([&](auto all) { scratch_.values.assign(all.begin(), all.end()); });
    add_entity(scratch_.values, characters.size());
}

void Dictionary::charge(size_t bytes) {
    charged_ += bytes;
    check_dictionary_size(memory(), options_);
}

size_t Dictionary::memory() const {
    return charged_ + vocabulary_.memory() + texts_.memory() + token_storage_.memory() +
           memory_of(entities_, last_rows_, next_rows_, word_holders_);
}

std::span<const char32_t> Dictionary::read_in_order(TokenReader& reader) {
    while (!reader.done()) {
        reader.read(scratch_);
        if (scratch_.size() > kMaxValueSize) {
            throw_string_too_long();
        }
    }
    return scratch_.values;
}

std::span<const char32_t> Dictionary::read_distinct_words(TokenReader& reader) {
    distinct_words_.clear();
    while (!reader.done()) {
        scratch_.resize(0);
        reader.read(scratch_);
        word_holders_.resize(vocabulary_.size());
        for (const char32_t word : scratch_.values) {
            if (word_holders_[word] != size() + 1) {
                word_holders_[word] = size() + 1;
                distinct_words_.push_back(word);
            }
        }
        if (distinct_words_.size() > kMaxValueSize) {
            throw_set_too_large();
        }
    }
    return distinct_words_;
}

Entity& Dictionary::add_entity(std::span<const char32_t> tokens, uint32_t length) {
    auto* stored = reinterpret_cast<char32_t*>(
        token_storage_.allocate(tokens.size_bytes(), alignof(char32_t)));
    std::uninitialized_copy(tokens.begin(), tokens.end(), stored);

    const Threshold& threshold = options_.threshold;
    const auto count = static_cast<uint32_t>(tokens.size());
    const SizeRange sizes =
        options_.compares_names() ? name_sizes(threshold, count) : threshold.partner_sizes(count);
    Entity entity = {stored, count, length, sizes, 0, kOpens, kCloses};
    if (!options_.compares_words()) {
        entity.max_edits = threshold.max_edits(entity.match_sizes.max);
    }
    append(entities_, entity);
    longest_match_ = std::max(longest_match_, entity.match_sizes.max);
    return entities_.back();
}

}  // namespace simjoin
