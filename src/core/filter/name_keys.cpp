// Two names that match have a pair of words at least as alike as the threshold. So a name's keys
// are those of its words: their keys as strings, and where the threshold is low enough for an
// initial or a short form to be that pair, keys for how they start.
#include "core/filter/name_keys.h"

#include "core/base/interrupt.h"
#include "core/filter/string_keys.h"
#include "core/measure/name_similarity.h"

namespace simjoin {
namespace {

constexpr JoinKey kBothRoles = kIndexRole | kProbeRole;

// edited_weight() is a share of the longer length, as this measure is, and is 0 up to 0.6.
Threshold word_threshold(const Threshold& threshold) {
    const uint32_t weight = std::max(min_best_weight(threshold), kWholeWord * 3 / 5);
    return {Measure::OsaSimilarity, static_cast<double>(weight) / kWholeWord};
}

JoinKey number_key(Chars word) {
    return key_from_hash(hash_word(word, mix(1)));
}

JoinKey start_key(Chars word, uint32_t length) {
    return key_from_hash(hash_word(word.substr(0, std::min(length, kStartLength)), mix(2)));
}

class NameKeys final : public KeyScheme {
  public:
    NameKeys(const Threshold& threshold, std::span<const uint64_t> cuts)
        : KeyScheme(true),
          min_weight_(min_best_weight(threshold)),
          word_keys_(string_keys(word_threshold(threshold), cuts)) {}

    bool orders_sizes() const override { return false; }
    std::span<const JoinKey> keys(const Value& value, KeyRound round) override;
    JoinKey owner(const Value& a, const Value& b) override;

  private:
    void add_start_keys(Chars word);
    JoinKey owner_of_words(Chars a, Chars b);

    uint32_t min_weight_;
    std::unique_ptr<KeyScheme> word_keys_;
    std::vector<JoinKey> keys_;
    WordList words_a_;
    WordList words_b_;
    InterruptPacer pacer_;
};

// The shorter word of such a pair is the indexed one.
void NameKeys::add_start_keys(Chars word) {
    if (start_weight(word.size(), word.size() + 1) >= min_weight_) {
        keys_.push_back(start_key(word, word.size()) | kIndexRole);
    }
    for (uint32_t length = 1; length < word.size(); ++length) {
        if (start_weight(length, word.size()) >= min_weight_) {
            keys_.push_back(start_key(word, length) | kProbeRole);
            if (length >= kStartLength) {
                break;
            }
        }
    }
}

std::span<const JoinKey> NameKeys::keys(const Value& value, KeyRound round) {
    keys_.clear();
    if (min_weight_ == 0) {
        keys_.push_back(band_key(0) | kBothRoles);
    } else {
        for_each_word(value.text, [&](Chars word) {
            if (has_digit(word)) {
                keys_.push_back(number_key(word) | kBothRoles);
                return;
            }
            const std::span<const JoinKey> keys = word_keys_->keys({word, {}}, round);
            keys_.insert(keys_.end(), keys.begin(), keys.end());
            add_start_keys(word);
            pacer_.spend(word.size() + keys.size());
        });
    }
    merge_keys(keys_, round);
    return keys_;
}

JoinKey NameKeys::owner_of_words(Chars a, Chars b) {
    if (a.size() > b.size()) {
        std::swap(a, b);
    }
    if (has_digit(a)) {
        return number_key(a);
    }
    return a.size() < b.size() && start_weight(a.size(), b.size()) >= min_weight_ &&
                   starts_with(b, a)
               ? start_key(a, a.size())
               : word_keys_->owner({a, {}}, {b, {}});
}

// The least of the keys that own a pair of their words.
JoinKey NameKeys::owner(const Value& a, const Value& b) {
    if (min_weight_ == 0) {
        return band_key(0);
    }
    words_a_.assign(a.text);
    words_b_.assign(b.text);
    JoinKey least = kNoKey;
    for (uint32_t i = 0; i < words_a_.size(); ++i) {
        for (uint32_t j = 0; j < words_b_.size(); ++j) {
            pacer_.spend(words_a_[i].size());
            if (name_pair_weight(words_a_.signed_word(i), words_b_.signed_word(j), min_weight_) >
                0) {
                least = std::min(least, owner_of_words(words_a_[i], words_b_[j]));
            }
        }
    }
    SIMJOIN_ASSERT(least != kNoKey);
    return least;
}

}  // namespace

std::vector<uint64_t> fit_name_keys(const Threshold& threshold, std::span<const Value> sample) {
    constexpr size_t kMostWords = 1 << 13;
    std::vector<Value> words;
    for (const Value& name : sample) {
        for_each_word(name.text, [&](Chars word) {
            if (words.size() < kMostWords && !has_digit(word)) {
                words.push_back({word, {}});
            }
        });
    }
    // Names with a word in common meet under each of its keys, so few keys are better than short
    // lists. The words therefore stand only for themselves.
    return StringCuts::fit(word_threshold(threshold), words, 1);
}

std::unique_ptr<KeyScheme> name_keys(const Threshold& threshold, std::span<const uint64_t> fitted) {
    return std::make_unique<NameKeys>(threshold, fitted);
}

}  // namespace simjoin
