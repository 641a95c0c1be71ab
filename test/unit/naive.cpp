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

namespace {

using Words = std::vector<std::u32string>;

Words words_of(const std::u32string& word_string) {
    Words words(word_string.empty() ? 0 : 1);
    for (const char32_t c : word_string) {
        if (c == ' ') {
            words.emplace_back();
        } else {
            words.back() += c;
        }
    }
    return words;
}

bool has_digit(const std::u32string& word) {
    return word.find_first_of(U"0123456789") != std::u32string::npos;
}

double words_score(const Words& value, const Words& query, bool prefix) {
    double matched = 0;
    double flaws = 0;
    for (const std::u32string& typed : query) {
        const uint32_t allowed = has_digit(typed) || typed.size() <= 3 ? 0
                                 : typed.size() <= 7                   ? 1
                                                                       : 2;
        uint32_t least = UINT32_MAX;
        for (const std::u32string& word : value) {
            const bool may_be_start = prefix && &typed == &query.back();
            for (size_t end = may_be_start ? 1 : word.size(); end <= word.size(); ++end) {
                if (const uint32_t typos = osa(word.substr(0, end), typed); typos <= allowed) {
                    least = std::min(least, 2 * typos + (end < word.size() ? 1 : 0));
                }
            }
        }
        if (least != UINT32_MAX) {
            ++matched;
            flaws += least;
        }
    }
    const double others = std::max(0.0, static_cast<double>(value.size()) - matched);
    const double closeness = 4 / (4 + (flaws + others / (others + 4)));
    const auto typed = static_cast<double>(query.size());
    return matched == 0       ? 0
           : matched == typed ? (1 + closeness) / 2
                              : (matched - 1 + closeness) / (2 * typed);
}

// In thousandths.
size_t pair_weight(const std::u32string& a, const std::u32string& b) {
    if (a == b || has_digit(a) || has_digit(b)) {
        return a == b ? 1000 : 0;
    }
    const size_t longer = std::max(a.size(), b.size());
    const size_t shorter = std::min(a.size(), b.size());
    const size_t edits = osa(a, b);
    const size_t edited = 10 * (longer - edits) > 6 * longer ? 1000 * (longer - edits) / longer : 0;
    const bool is_start = a.starts_with(b) || b.starts_with(a);
    return std::max<size_t>(edited, !is_start || shorter == 2 ? 0 : shorter == 1 ? 700 : 750);
}

// Tries every pairing, by the set of words that it takes from the shorter name.
double name_similarity(const Words& fewer, const Words& more) {
    std::vector<size_t> totals(size_t{1} << fewer.size());
    for (const std::u32string& word : more) {
        const std::vector<size_t> before = totals;
        for (size_t i = 0; i < fewer.size(); ++i) {
            const size_t weight = pair_weight(fewer[i], word);
            for (size_t taken = 0; taken < totals.size(); ++taken) {
                if ((taken >> i & 1) != 0) {
                    totals[taken] =
                        std::max(totals[taken], before[taken ^ size_t{1} << i] + weight);
                }
            }
        }
    }
    const double left_out = static_cast<double>(more.size() - fewer.size());
    return fewer.empty() ? 0
                         : static_cast<double>(totals.back()) /
                               (1000 * static_cast<double>(fewer.size()) + 250 * left_out);
}

}  // namespace

double score(Measure measure, const std::u32string& a, const std::u32string& b) {
    if (compares_words(measure)) {
        const Words x = words_of(a);
        const Words y = words_of(b);
        return measure != Measure::NameSimilarity
                   ? words_score(x, y, measure == Measure::WordsScore)
               : x.size() <= y.size() ? name_similarity(x, y)
                                      : name_similarity(y, x);
    }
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
