#include "unit/naive.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace simjoin::naive {

// The last row of the matrix for `a`, whose first row lets it start anywhere in `b` if asked. The
// buffers are static because allocation is slow under AddressSanitizer.
static const std::vector<uint32_t>& last_row(const std::u32string& a, const std::u32string& b,
                                             bool starts_anywhere) {
    static std::vector<uint32_t> row;
    row.assign(b.size() + 1, 0);
    if (!starts_anywhere) {
        std::iota(row.begin(), row.end(), 0);
    }
    for (const char32_t c : a) {
        uint32_t diagonal = row[0]++;
        for (size_t j = 1; j <= b.size(); ++j) {
            const uint32_t substituted = diagonal + (c == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({substituted, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row;
}

uint32_t levenshtein(const std::u32string& a, const std::u32string& b) {
    return last_row(a, b, false).back();
}

uint32_t osa(const std::u32string& a, const std::u32string& b) {
    static std::vector<uint32_t> matrix;
    const size_t width = b.size() + 1;
    matrix.resize(std::max(matrix.size(), 3 * width));
    const auto row = [&](size_t i) { return &matrix[i % 3 * width]; };
    std::iota(row(0), row(0) + width, 0);
    for (size_t i = 1; i <= a.size(); ++i) {
        uint32_t* cells = row(i);
        const uint32_t* above = row(i - 1);
        cells[0] = i;
        for (size_t j = 1; j <= b.size(); ++j) {
            cells[j] = std::min(
                {above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), above[j] + 1, cells[j - 1] + 1});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                cells[j] = std::min(cells[j], row(i - 2)[j - 2] + 1);
            }
        }
    }
    return row(a.size())[b.size()];
}

// Strings must be short enough for the fraction's terms to be exact as doubles.
static double jaro_winkler(const std::u32string& a, const std::u32string& b) {
    const int64_t size_a = std::ssize(a);
    const int64_t size_b = std::ssize(b);
    const int64_t window = std::max<int64_t>(std::max(size_a, size_b) / 2 - 1, 0);
    static std::u32string paired_in_a;
    static std::vector<char> is_taken;
    paired_in_a.clear();
    is_taken.assign(b.size(), 0);
    for (int64_t i = 0; i < size_a; ++i) {
        for (int64_t j = std::max<int64_t>(i - window, 0); j <= i + window && j < size_b; ++j) {
            if (a[i] == b[j] && is_taken[j] == 0) {
                is_taken[j] = 1;
                paired_in_a += a[i];
                break;
            }
        }
    }
    int64_t m = 0;
    int64_t out_of_order = 0;
    for (int64_t j = 0; j < size_b; ++j) {
        out_of_order += is_taken[j] != 0 && b[j] != paired_in_a[m++] ? 1 : 0;
    }
    if (m == 0) {
        return a == b ? 1 : 0;
    }
    const int64_t part = m * m * size_b + m * m * size_a + (m - out_of_order / 2) * size_a * size_b;
    const int64_t whole = 3 * size_a * size_b * m;
    const int64_t prefix = std::ranges::mismatch(a, b).in1 - a.begin();
    const int64_t bonus = 10 * part > 7 * whole ? std::min<int64_t>(prefix, 4) : 0;
    return static_cast<double>(10 * part + bonus * (whole - part)) /
           static_cast<double>(10 * whole);
}

double score_of_sizes(Measure measure, double shared, double a, double b) {
    if (shared == 0) {
        return 0;
    }
    if (measure == Measure::Cosine) {
        return shared / std::sqrt(a * b);
    }
    return measure == Measure::Dice ? 2 * shared / (a + b) : shared / (a + b - shared);
}

double score(Measure measure, const std::u32string& a, const std::u32string& b) {
    if (measure == Measure::JaroWinkler) {
        return jaro_winkler(a, b);
    }
    if (family_of(measure) == Family::Parts) {
        return std::ranges::min(last_row(b, a, measure == Measure::SubstringDistance));
    }
    if (compares_strings(measure)) {
        const double distance = allows_swaps(measure) ? osa(a, b) : levenshtein(a, b);
        const auto longer = static_cast<double>(std::max(a.size(), b.size()));
        if (counts_edits(measure)) {
            return distance;
        }
        return longer == 0 ? 1 : (longer - distance) / longer;
    }
    const auto distinct = [](std::u32string_view some, std::u32string_view more = {}) {
        static std::u32string elements;
        elements.assign(some).append(more);
        std::sort(elements.begin(), elements.end());
        return static_cast<double>(std::unique(elements.begin(), elements.end()) -
                                   elements.begin());
    };
    const double size_a = distinct(a);
    const double size_b = distinct(b);
    return score_of_sizes(measure, size_a + size_b - distinct(a, b), size_a, size_b);
}

bool passes(Measure measure, double score, double limit) {
    return counts_edits(measure) ? score <= limit : score >= limit;
}

}  // namespace simjoin::naive
