// name_similarity. A name is listed under all its words, and a probe seeks its rarest.
#include "core/edit_join/edit_verifier.h"
#include "core/word_join/name_filter.h"
#include "core/word_join/name_pair_test.h"
#include "core/word_join/word_matcher.h"

namespace simjoin {
namespace {

class NameMatcher final : public WordMatcher {
  public:
    NameMatcher(const ValueTable& values, const Threshold& threshold, Simd simd, size_t room)
        : WordMatcher(values, threshold, {values, std::identity(), true, simd}, room),
          chooser_(threshold),
          verifier_(threshold),
          edits_(listed_.words(), Measure::OsaDistance) {
        names_.reserve(values.count(), listed_.listed_count());
        for (uint32_t value = 0; value < values.count(); ++value) {
            names_.add(values.text(value));
            pacer_.spend(4 + values.size_of(value));
        }
    }

    size_t memory() const override { return WordMatcher::memory() + names_.memory(); }

  private:
    void begin_probe(Chars probe) override;
    void find_similar(Chars word, uint32_t min_weight, std::vector<uint32_t>& found) override;
    void find_edited(Chars word, uint32_t min_weight, std::vector<uint32_t>& found);
    std::optional<double> score(Chars candidate) override { return verifier_.score(candidate); }
    bool may_match(uint32_t value) override {
        return verifier_.may_pass(*probe_words_, 0, probe_words_->size(), names_, value);
    }

    NameList names_;
    const WordList* probe_words_ = nullptr;
    SoughtWords chooser_;
    NameVerifier verifier_;
    EditVerifier edits_;
    std::vector<SoughtWords::Word> sought_;
    std::vector<uint32_t> equal_;
    std::vector<Match> edited_;
    std::string padded_;
};

void NameMatcher::begin_probe(Chars probe) {
    const WordList& words = verifier_.assign(probe);
    probe_words_ = &words;
    if (threshold_.accepts_everything()) {
        return;
    }
    sought_.clear();
    for (uint32_t position = 0; position < words.size(); ++position) {
        const Chars word = words[position];
        equal_.clear();
        find_starts(word, equal_, [](uint32_t /*length*/) { return false; });
        size_t candidates = equal_.empty() ? 0 : listed_.values_of(equal_.front()).size();
        // An initial may stand for about one word in twenty.
        if (word.size() < kStartLength && start_weight(word.size(), word.size() + 1) > 0) {
            candidates += listed_.words().count() / 20;
        }
        sought_.push_back({static_cast<uint32_t>(candidates), position});
        pacer_.spend(4 + word.size());
    }
    const auto classes = listed_.plain_words(block_, {0, kMaxValueSize});
    const uint32_t min_weight =
        chooser_.choose(sought_, classes.empty() ? 0 : classes.back().end - classes.front().begin);
    for (const SoughtWords::Word& word : sought_) {
        seek(words[word.position], min_weight);
    }
    // Values are in order of size, so one that is a word alone comes first in that word's list.
    if (const std::optional<uint32_t> weight = chooser_.weight_of_single(words.size())) {
        for (const Chars word : words) {
            seek(word, *weight, 1);
        }
    }
}

void NameMatcher::find_similar(Chars word, uint32_t min_weight, std::vector<uint32_t>& found) {
    const bool is_number = has_digit(word);
    find_starts(word, found, [&](uint32_t length) {
        return !is_number && start_weight(length, word.size()) >= min_weight;
    });
    if (is_number) {
        return;
    }
    if (start_weight(word.size(), word.size() + 1) >= min_weight) {
        const Chars start = word.substr(0, std::min(word.size(), kStartLength));
        const uint64_t hash = hash_word(start, ListedWords::start_seed(block_));
        listed_.look_up(block_, hash, [&](uint32_t longer) {
            const Chars text = listed_.words().text(longer);
            pacer_.spend(word.size());
            if (text.size() > word.size() && starts_with(text, word)) {
                found.push_back(longer);
            }
        });
    }
    find_edited(word, min_weight, found);
}

void NameMatcher::find_edited(Chars word, uint32_t min_weight, std::vector<uint32_t>& found) {
    const uint32_t length = word.size();
    const uint64_t bits = character_bits(word);
    // The verifier reads eight bytes at a time.
    padded_.assign(word.bytes()).append(sizeof(uint64_t), '\0');
    edits_.assign(word.is_wide() ? word : Chars(std::string_view(padded_).substr(0, length)));
    const SizeRange lengths = {length - max_pair_edits(length, length, min_weight),
                               longest_edited_partner(length, min_weight)};
    edited_.clear();
    for (const SizeClass& words : listed_.plain_words(block_, lengths)) {
        pacer_.spend(8 + words.count() / 16);
        if (const int edits = max_pair_edits(length, words.size, min_weight); edits > 0) {
            const std::span<uint32_t> passed =
                listed_.scan(words, character_test(bits, length, words.size, edits));
            if (!passed.empty()) {
                edits_.verify({&words, 1}, passed, edits, edited_);
            }
        }
    }
    for (const Match& match : edited_) {
        if (match.score > 0) {
            found.push_back(match.value);
        }
    }
}

class NameMatchers final : public WordMatchers<NameMatcher> {
  public:
    using WordMatchers::WordMatchers;

    bool has_keys() const override { return !threshold_.accepts_everything(); }

    // Every word has its keys, so they pay only for few words with few edits.
    bool prefers_keys(uint32_t size) const override {
        return size <= 20 && threshold_.limit() > 0.8;
    }

    std::unique_ptr<PairTest> make_pair_test(const ElementEquality* /*equality*/) const override {
        return name_pair_test(threshold_, simd_);
    }
};

}  // namespace

std::unique_ptr<MatcherFactory> name_matchers(const Threshold& threshold, const Tuning& tuning) {
    return std::make_unique<NameMatchers>(threshold, tuning.simd);
}

}  // namespace simjoin
