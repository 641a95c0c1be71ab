// A probe has keys for every length that it can match, and each key costs a copy of its row.
// Lengths that share a cut share their keys too, so a length takes the cut of the one before, with
// the new character left out in the middle, for as long as that keeps the lists short.
#include "core/filter/string_cuts.h"

#include <algorithm>
#include <map>

#include "core/filter/character_signer.h"
#include "core/filter/signature_scan.h"

namespace simjoin {
namespace {

using Choice = StringCuts::Choice;
using Method = StringCuts::Method;

constexpr uint32_t kLongestFitted = 512;
constexpr size_t kEnoughStrings = 32;

// Measured costs, in nanoseconds: one more copy of a row, the same under a deletion key, where a
// pair is met many times, and a row's share of a list that is split again.
constexpr double kCostOfCopy = 250;
constexpr double kCostOfDeletionKey = 600;
constexpr double kCostOfSplitList = 3000;

// One character a segment tells too few strings apart, unless a sample says otherwise.
Choice unfitted_choice(uint32_t length, uint32_t edits) {
    if (edits > StringCuts::kMaxKeyedEdits || length < 2 * (edits + 1)) {
        return {Method::Band, edits, {}};
    }
    return {Method::Segments, edits, even_cut(length, edits + 1)};
}

double deletion_keys(uint32_t length, uint32_t edits) {
    double keys = 1;
    for (uint32_t taken = 0; taken < edits; ++taken) {
        keys = keys * (length - taken) / (taken + 1);
    }
    return keys;
}

// What each string in a list costs a probe. Strings that share a segment pass the signature test
// about as often as any do at one more edit.
double cost_of_listed(std::span<const Chars> strings, uint32_t edits) {
    strings = strings.first(std::min<size_t>(strings.size(), 64));
    const CharacterSigner signer(strings);
    std::vector<uint64_t> signatures;
    double passed = 0;
    for (const Chars text : strings) {
        const SignatureTest test = {signer.sign(text), edits + 1, edits + 1};
        passed += static_cast<double>(
            std::ranges::count_if(signatures, [&](uint64_t s) { return test.passes(s); }));
        signatures.push_back(test.probe);
    }
    const auto count = static_cast<double>(strings.size());
    return 1 + passed / (count * (count - 1) / 2) * (15 + 5 * edits * edits);
}

class CutFitter {
  public:
    CutFitter(std::span<const Value> sample, double weight) : weight_(weight) {
        for (const Value& value : sample) {
            by_length_[value.text.size()].push_back(value.text);
        }
        for (auto& [length, strings] : by_length_) {
            // By hash, so that the first few are a fair sample too.
            const auto hash = [](Chars text) { return hash_bytes(text.bytes()); };
            std::ranges::sort(strings, {}, hash);
            strings.erase(std::ranges::unique(strings, {}, hash).begin(), strings.end());
        }
    }

    uint32_t longest() const { return by_length_.empty() ? 0 : by_length_.rbegin()->first; }

    Choice choose(uint32_t length, uint32_t edits, const Choice& shorter);

  private:
    std::vector<Chars> strings_like(uint32_t length, uint32_t edits);

    std::map<uint32_t, std::vector<Chars>> by_length_;
    double weight_;
    bool has_fitted_a_cut_ = false;
    double lost_ = 0;  // by the present cut, to the best one of each length
};

// A rare length is often a mistyped common one, whose strings then stand in, cut to size.
std::vector<Chars> CutFitter::strings_like(uint32_t length, uint32_t edits) {
    std::vector<Chars> strings = by_length_[length];
    for (uint32_t extra = 1; extra <= edits + 2 && strings.size() < kEnoughStrings; ++extra) {
        for (const Chars longer : by_length_[length + extra]) {
            if (strings.size() < kEnoughStrings) {
                strings.push_back(longer.substr(extra, length));
            }
        }
    }
    return strings;
}

Choice CutFitter::choose(uint32_t length, uint32_t edits, const Choice& shorter) {
    if (edits > StringCuts::kMaxKeyedEdits || length <= edits) {
        return unfitted_choice(length, edits);
    }
    const std::vector<Chars> strings = strings_like(length, edits);
    const double population = weight_ * std::max<double>(by_length_[length].size(), 1);
    LengthSample sample(strings, length, population);
    const bool is_sampled = strings.size() >= kEnoughStrings / 4;

    Choice choice = unfitted_choice(length, edits);
    const bool inherits =
        has_fitted_a_cut_ && shorter.method == Method::Segments && shorter.edits == edits;
    if (inherits) {
        Choice inherited = shorter;
        for (Segment& segment : std::span(inherited.cut).subspan(edits / 2 + 1)) {
            ++segment.start;
        }
        // Without a sample, the characters left out must stay few.
        uint32_t covered = 0;
        for (const Segment& segment : inherited.cut) {
            covered += segment.length;
        }
        if (is_sampled || covered >= length / 2) {
            choice = inherited;
        }
    }
    if (!is_sampled) {
        return choice;
    }
    has_fitted_a_cut_ = true;
    const double per_listed = cost_of_listed(strings, edits);
    const double saving = inherits ? kCostOfCopy * edits * (edits + 1) / 2 : 0;
    double lists =
        choice.method == Method::Segments ? per_listed * sample.list_size(choice.cut) : 1e18;
    // A new cut costs its extra keys once, and an old one its longer lists at every length. So the
    // old one is kept until it has lost what a new one costs. A probe reads a list for each length.
    const double reach = edits + 0.5;
    if (reach * lists > saving / 4) {
        Cut best = sample.best_cut(edits + 1);
        const double cost = per_listed * sample.list_size(best);
        lost_ = std::max(0.0, (inherits ? lost_ : 0) + population * reach * (lists - cost));
        if (lost_ > population * saving) {
            choice = {Method::Segments, edits, std::move(best)};
            lists = cost;
            lost_ = 0;
        }
    }
    // Short strings over few characters fill every segment. Their deletion neighbourhoods have
    // more keys, but meet little besides their matches.
    const double by_segments =
        (1 + edits + edits * edits) * kCostOfCopy + std::min(lists, (edits + 1) * kCostOfSplitList);
    const double keys = 1.5 * deletion_keys(length, edits);
    if (edits > 0 && length > edits + 1 && length <= StringCuts::kLongestForDeletions &&
        keys * kCostOfDeletionKey < by_segments) {
        return {Method::Deletions, edits, {}};
    }
    return choice;
}

}  // namespace

// For each length from 0 up: the method, and then any segments.
std::vector<uint64_t> StringCuts::fit(const Threshold& threshold, std::span<const Value> sample,
                                      double weight) {
    CutFitter fitter(sample, weight);
    const uint32_t longest = std::min(kLongestFitted, fitter.longest() * 5 / 4 + kMaxKeyedEdits);
    std::vector<uint64_t> fitted;
    Choice choice = {};
    for (uint32_t length = 0; length <= longest; ++length) {
        choice = fitter.choose(length, threshold.max_edits(length), choice);
        fitted.push_back(static_cast<uint64_t>(choice.method));
        for (const Segment& segment : choice.cut) {
            fitted.push_back(uint64_t{segment.start} << 32 | segment.length);
        }
    }
    return fitted;
}

StringCuts::StringCuts(const Threshold& threshold, std::span<const uint64_t> fitted)
    : threshold_(threshold) {
    for (auto next = fitted.begin(); next != fitted.end();) {
        const auto length = static_cast<uint32_t>(by_length_.size());
        Choice choice = {static_cast<Method>(*next++), threshold.max_edits(length), {}};
        while (choice.method == Method::Segments && choice.cut.size() <= choice.edits) {
            choice.cut.push_back(
                {static_cast<uint32_t>(*next >> 32), static_cast<uint32_t>(*next)});
            ++next;
        }
        by_length_.push_back(std::move(choice));
    }
}

const StringCuts::Choice& StringCuts::unfitted(uint32_t length) {
    return scratch_ = unfitted_choice(length, threshold_.max_edits(length));
}

}  // namespace simjoin
