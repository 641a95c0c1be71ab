#include "unit/naive.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace simjoin::naive {

// The buffers are static because allocation is slow under AddressSanitizer.
uint32_t levenshtein(const std::u32string& a, const std::u32string& b) {
    static std::vector<uint32_t> row;
    row.resize(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char32_t c : a) {
        uint32_t diagonal = row[0]++;
        for (size_t j = 1; j <= b.size(); ++j) {
            const uint32_t substituted = diagonal + (c == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({substituted, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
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
    if (is_edit_measure(measure)) {
        const double distance = levenshtein(a, b);
        const auto longer = static_cast<double>(std::max(a.size(), b.size()));
        if (measure == Measure::EditDistance) {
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
    return measure == Measure::EditDistance ? score <= limit : score >= limit;
}

}  // namespace simjoin::naive
