#include "core/measure/threshold.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

#include "core/base/error.h"
#include "core/measure/jaro_winkler.h"

namespace simjoin {
namespace {

std::string spell(double value) {
    if (std::isnan(value)) {
        return "NaN";
    }
    if (std::isinf(value)) {
        return value > 0 ? "Infinity" : "-Infinity";
    }
    std::array<char, 32> digits{};
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
    return {digits.data(), end};
}

// As first_passing(), by walking from an estimate.
template <typename Passes>
uint32_t first_passing_near(double estimate, uint32_t low, uint32_t high, Passes passes) {
    auto n = static_cast<uint32_t>(std::clamp<double>(estimate, low, high));
    while (n > low && passes(n - 1)) {
        --n;
    }
    while (n <= high && !passes(n)) {
        ++n;
    }
    return n;
}

// Roughly the least ratio of the smaller size to the larger one.
double size_ratio(Measure measure, double limit) {
    if (measure == Measure::Cosine) {
        return limit * limit;
    }
    return measure == Measure::Dice ? limit / (2 - limit) : limit;
}

}  // namespace

Threshold::Threshold(Measure measure, double limit) : measure_(measure), limit_(limit) {
    const bool is_score = limit >= 0 && limit <= 1;
    if (counts_edits(measure)) {
        if (!std::isfinite(limit) || limit < 0 || limit != std::floor(limit)) {
            throw Error(ErrorKind::InvalidArgument,
                        std::string(measure_name(measure)) +
                            " threshold must be a whole number, 0 or more, not " + spell(limit),
                        is_score && counts_whole_edits(measure)
                            ? std::string("For a score from 0 to 1, use ") +
                                  measure_name(similarity_of(measure)) + "."
                            : "The threshold is the most edits that a match may need, such as 2.");
        }
    } else if (!is_score) {
        throw Error(ErrorKind::InvalidArgument,
                    std::string(measure_name(measure)) +
                        " threshold must be between 0 and 1, not " + spell(limit),
                    "The threshold is the least score of a match: write 80% as 0.8.");
    }
}

SizeRange Threshold::partner_sizes(uint32_t size) const {
    constexpr SizeRange kAny = {0, kMaxValueSize};
    if (accepts_everything()) {
        return kAny;
    }
    // Given the best score that a smaller and a larger size allow.
    const auto sizes_within_reach = [&](auto best_score) -> SizeRange {
        if (size == 0) {
            return {accepts(best_score(0, 0)) ? 0U : 1U, 0};
        }
        const double ratio = std::max(size_ratio(measure_, limit_), 1e-9);
        const auto is_large_enough = [&](uint32_t n) { return accepts(best_score(n, size)); };
        const auto is_too_large = [&](uint32_t n) { return !accepts(best_score(size, n)); };
        const uint32_t largest = std::max(size, kMaxValueSize);
        if (family_of(measure_) == Family::Pairing) {
            return {first_passing(0, size, is_large_enough),
                    first_passing(size, largest, is_too_large) - 1};
        }
        return {first_passing_near(size * ratio, 0, size, is_large_enough),
                first_passing_near(size / ratio, size, largest, is_too_large) - 1};
    };
    switch (family_of(measure_)) {
        case Family::Edits:
            if (counts_edits(measure_)) {
                const auto edits = static_cast<uint32_t>(limit_);
                return {size - std::min(size, edits), std::min(size + edits, kMaxValueSize)};
            }
            return sizes_within_reach([&](uint32_t smaller, uint32_t larger) {
                return edit_score(measure_, larger - smaller, larger);
            });
        case Family::Pairing:
            return sizes_within_reach([](uint32_t smaller, uint32_t larger) {
                return jaro_winkler_score({smaller, 0, smaller}, smaller, larger);
            });
        case Family::Overlap:
            return sizes_within_reach([&](uint32_t smaller, uint32_t larger) {
                return set_score(measure_, smaller, smaller, larger);
            });
        case Family::Weights:
        case Family::QueryWords:
        case Family::PairedWords:
            // One rare element can outweigh any number of common ones, and a word has any length.
            return size == 0 ? SizeRange{1, 0} : SizeRange{1, kMaxValueSize};
        case Family::Parts:
            break;
    }
    return kAny;
}

uint32_t Threshold::max_edits(uint32_t longer_length) const {
    SIMJOIN_ASSERT(compares_strings(measure_));
    if (counts_edits(measure_)) {
        return static_cast<uint32_t>(std::min<double>(limit_, longer_length));
    }
    if (family_of(measure_) != Family::Edits) {
        return longer_length;
    }
    const uint32_t too_many = first_passing_near(
        (1 - limit_) * longer_length, 0, longer_length,
        [&](uint32_t edits) { return !accepts(edit_score(measure_, edits, longer_length)); });
    return too_many - 1;
}

uint32_t Threshold::min_paired(uint32_t length_a, uint32_t length_b, uint32_t prefix) const {
    SIMJOIN_ASSERT(family_of(measure_) == Family::Pairing);
    // Shared leading characters pair with each other.
    return first_passing(0, std::min(length_a, length_b), [&](uint32_t paired) {
        return accepts(jaro_winkler_score({paired, 0, std::min({prefix, paired, kWinklerPrefix})},
                                          length_a, length_b));
    });
}

uint32_t Threshold::min_overlap(uint32_t size_a, uint32_t size_b) const {
    SIMJOIN_ASSERT(family_of(measure_) == Family::Overlap);
    const double a = size_a;
    const double b = size_b;
    const double estimate = measure_ == Measure::Cosine ? limit_ * std::sqrt(a * b)
                            : measure_ == Measure::Dice ? limit_ * (a + b) / 2
                                                        : limit_ * (a + b) / (1 + limit_);
    return first_passing_near(estimate, 0, std::min(size_a, size_b), [&](uint32_t overlap) {
        return accepts(set_score(measure_, overlap, size_a, size_b));
    });
}

void require_positive(const char* name, int64_t value) {
    if (value < 1) {
        throw Error(ErrorKind::InvalidArgument,
                    std::string(name) + " must be at least 1, not " + std::to_string(value),
                    "Give a whole number from 1 up, or leave the argument out.");
    }
}

}  // namespace simjoin
