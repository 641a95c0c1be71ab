#include "core/measure/threshold.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <string>

#include "core/base/error.h"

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

// The least n in [low, high] that passes, or high + 1. Passing must be monotonic; the estimate
// only says where to start walking.
template <typename Passes>
uint32_t first_passing(double estimate, uint32_t low, uint32_t high, Passes passes) {
    auto n = static_cast<uint32_t>(std::clamp<double>(estimate, low, high));
    while (n > low && passes(n - 1)) {
        --n;
    }
    while (n <= high && !passes(n)) {
        ++n;
    }
    return n;
}

// The same where there is no good estimate.
template <typename Passes>
uint32_t first_passing(uint32_t low, uint32_t high, Passes passes) {
    for (uint32_t end = high + 1; low < end;) {
        if (const uint32_t middle = (low + end) / 2; passes(middle)) {
            end = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

// Roughly the least ratio of the smaller size to the larger one.
double size_ratio(Measure measure, double limit) {
    switch (measure) {
        case Measure::Cosine:
            return limit * limit;
        case Measure::Dice:
            return limit / (2 - limit);
        default:
            return limit;
    }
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

bool Threshold::sizes_can_match(uint32_t smaller, uint32_t larger) const {
    if (measure_ == Measure::JaroWinkler) {
        return accepts(jaro_winkler_score({smaller, 0, smaller}, smaller, larger));
    }
    return accepts(compares_strings(measure_) ? edit_score(measure_, larger - smaller, larger)
                                              : set_score(measure_, smaller, smaller, larger));
}

SizeRange Threshold::partner_sizes(uint32_t size) const {
    if (accepts_everything() || family_of(measure_) == Family::Parts) {
        return {0, kMaxValueSize};
    }
    if (counts_edits(measure_)) {
        const auto edits = static_cast<uint32_t>(limit_);
        return {size - std::min(size, edits), std::min(size + edits, kMaxValueSize)};
    }
    if (size == 0) {
        return {sizes_can_match(0, 0) ? 0U : 1U, 0};
    }
    if (measure_ == Measure::TfIdf) {
        // One rare element can outweigh any number of common ones.
        return {1, kMaxValueSize};
    }
    const auto is_large_enough = [&](uint32_t n) { return sizes_can_match(n, size); };
    const auto is_too_large = [&](uint32_t n) { return !sizes_can_match(size, n); };
    const uint32_t largest = std::max(size, kMaxValueSize);
    if (measure_ == Measure::JaroWinkler) {
        return {first_passing(0, size, is_large_enough),
                first_passing(size, largest, is_too_large) - 1};
    }
    const double ratio = std::max(size_ratio(measure_, limit_), 1e-9);
    return {first_passing(size * ratio, 0, size, is_large_enough),
            first_passing(size / ratio, size, largest, is_too_large) - 1};
}

uint32_t Threshold::max_edits(uint32_t longer_length) const {
    if (counts_edits(measure_)) {
        return static_cast<uint32_t>(std::min<double>(limit_, longer_length));
    }
    if (measure_ == Measure::JaroWinkler) {
        return longer_length;
    }
    const uint32_t too_many = first_passing(
        (1 - limit_) * longer_length, 0, longer_length,
        [&](uint32_t edits) { return !accepts(edit_score(measure_, edits, longer_length)); });
    return too_many - 1;
}

uint32_t Threshold::min_paired(uint32_t length_a, uint32_t length_b, uint32_t prefix) const {
    // Shared leading characters pair with each other.
    return first_passing(0, std::min(length_a, length_b), [&](uint32_t paired) {
        return accepts(
            jaro_winkler_score({paired, 0, std::min(prefix, paired)}, length_a, length_b));
    });
}

uint32_t Threshold::min_overlap(uint32_t size_a, uint32_t size_b) const {
    const double a = size_a;
    const double b = size_b;
    const double estimate = measure_ == Measure::Cosine ? limit_ * std::sqrt(a * b)
                            : measure_ == Measure::Dice ? limit_ * (a + b) / 2
                                                        : limit_ * (a + b) / (1 + limit_);
    return first_passing(estimate, 0, std::min(size_a, size_b), [&](uint32_t overlap) {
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
