#include "core/filter/segment_choice.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

constexpr size_t kMostCharacters = size_t{1} << 17;

// A longer string is cut only at this many evenly spaced places, or at twice its segments.
constexpr uint32_t kPlaces = 64;

// Once no pair of the sample agrees, each further character is taken to leave this share of pairs.
constexpr double kUnseenDecay = 0.4;

}  // namespace

Cut even_cut(uint32_t length, uint32_t count) {
    Cut cut;
    cut.reserve(count);
    for (uint32_t number = 0; number < count; ++number) {
        cut.push_back(even_segment(length, count, number));
    }
    return cut;
}

LengthSample::LengthSample(std::span<const Chars> strings, uint32_t length, double population)
    : strings_(strings.first(std::min({strings.size(), size_t{kMostStrings},
                                       std::max<size_t>(kMostCharacters / (length + 1), 8)}))),
      length_(length),
      population_(population) {}

void LengthSample::begin_segment() {
    active_.resize(strings_.size());
    for (uint32_t string = 0; string < active_.size(); ++string) {
        active_[string] = {1, string};
    }
    pairs_ = 1;
}

// Returns the pairs that agree on the longer segment. A chance collision in the table only keeps a
// string active for one more step, so the table is large and holds no keys.
double LengthSample::extend_segment(uint32_t from, uint32_t to) {
    if (active_.empty()) {
        for (uint32_t at = from; at < std::min(to, from + 32); ++at) {
            pairs_ = std::max(pairs_ * kUnseenDecay, 1e-30);
        }
        return pairs_;
    }
    for (Active& active : active_) {
        const Chars text = strings_[active.string];
        for (uint32_t at = from; at < to; ++at) {
            active.hash = (std::rotl(active.hash, 23) ^ text[at]) * 0x9e3779b97f4a7c15;
        }
    }
    constexpr int kTableBits = 16;
    counts_.resize(
        std::min(size_t{1} << kTableBits, std::bit_ceil(strings_.size() * strings_.size() + 1)));
    const auto count_of = [&, mask = counts_.size() - 1](const Active& active) -> uint16_t& {
        return counts_[active.hash >> (64 - kTableBits) & mask];
    };
    size_t pairs = 0;
    for (const Active& active : active_) {
        pairs += count_of(active)++;
    }
    const auto alone = std::partition(active_.begin(), active_.end(),
                                      [&](const Active& active) { return count_of(active) > 1; });
    for (const Active& active : active_) {
        count_of(active) = 0;
    }
    active_.erase(alone, active_.end());
    return pairs_ = pairs > 0 ? static_cast<double>(pairs) : kUnseenDecay;
}

double LengthSample::list_size(const Cut& cut) {
    double pairs = 0;
    for (const Segment& segment : cut) {
        begin_segment();
        // In steps, so that chance collisions die out.
        const uint32_t step = segment.length / 8 + 1;
        const uint32_t end = segment.start + segment.length;
        for (uint32_t at = segment.start; at < end; at += step) {
            extend_segment(at, std::min(at + step, end));
        }
        pairs += pairs_;
    }
    const auto count = static_cast<double>(strings_.size());
    return population_ *
           std::min<double>(cut.size(), pairs / std::max(1.0, count * (count - 1) / 2));
}

double LengthSample::cost_of_best_cut() const {
    const double places = std::min(length_, kPlaces);
    return places * places / 2 * static_cast<double>(strings_.size());
}

Cut LengthSample::best_cut(uint32_t count, std::span<const double> weights) {
    if (strings_.size() < 2 || count > kPlaces) {
        return even_cut(length_, count);
    }
    const uint32_t places = std::min(length_, std::max(kPlaces, 2 * count));
    const auto position = [&](uint32_t place) {
        return static_cast<uint32_t>(uint64_t{place} * length_ / places);
    };
    // The best way to make so many segments of all that comes before a place.
    struct Best {
        double pairs = std::numeric_limits<double>::infinity();
        uint32_t last_start = 0;
    };
    std::vector<Best> table(size_t{places + 1} * (count + 1));
    const auto best = [&](uint32_t place, uint32_t made) -> Best& {
        return table[size_t{place} * (count + 1) + made];
    };
    best(0, 0).pairs = 0;
    for (uint32_t start = 0; start < places; ++start) {
        begin_segment();
        for (uint32_t end = start + 1; end <= places; ++end) {
            const double pairs = extend_segment(position(end - 1), position(end));
            for (uint32_t made = 0; made < count; ++made) {
                const double total =
                    best(start, made).pairs + pairs * (weights.empty() ? 1 : weights[made]);
                if (total < best(end, made + 1).pairs) {
                    best(end, made + 1) = {total, start};
                }
            }
        }
        check_interrupts();
    }
    Cut cut(count);
    for (uint32_t made = count, end = places; made > 0; --made) {
        const uint32_t start = best(end, made).last_start;
        cut[made - 1] = {position(start), position(end) - position(start)};
        end = start;
    }
    return cut;
}

}  // namespace simjoin
